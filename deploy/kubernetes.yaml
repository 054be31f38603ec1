# A batch run on the Dask operator. Push the image of deploy/Dockerfile to your registry, put its
# name in the three places below, and keep prices.parquet on a volume claim `stationscreen-data`.
#
#   kubectl apply -f kubernetes.yaml
#
# Only the driver mounts the volume. If its pod is lost, the next resumes from the checkpoints.
apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata:
  name: stationscreen
spec:
  scheduler:
    spec:
      containers:
        - name: scheduler
          image: stationscreen:0.2.0
          args: [dask, scheduler, --no-dashboard]
          ports:
            - {name: tcp-comm, containerPort: 8786, protocol: TCP}
            - {name: http-dashboard, containerPort: 8787, protocol: TCP}
          readinessProbe:
            httpGet: {port: http-dashboard, path: /health}
    service:
      type: ClusterIP
      selector:
        dask.org/cluster-name: stationscreen
        dask.org/component: scheduler
      ports:
        - {name: tcp-comm, port: 8786, targetPort: tcp-comm, protocol: TCP}
        - {name: http-dashboard, port: 8787, targetPort: http-dashboard, protocol: TCP}
  worker:
    replicas: 16
    spec:
      containers:
        - name: worker
          image: stationscreen:0.2.0
          # Without --memory-limit, Dask takes only the pod's share of the node's cores of it.
          args:
            - dask
            - worker
            - --name=$(DASK_WORKER_NAME)
            - --nthreads=2
            - --memory-limit=2GiB
            - --no-dashboard
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {memory: 2Gi}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: stationscreen
spec:
  backoffLimit: 5
  podFailurePolicy:
    rules:
      - action: FailJob  # bad input stays bad
        onExitCodes: {operator: In, values: [2]}
  template:
    spec:
      restartPolicy: Never
      securityContext: {runAsNonRoot: true, fsGroup: 1000}
      containers:
        - name: driver
          image: stationscreen:0.2.0
          # To record the run in Prefect, set PREFECT_API_URL and leave out --direct.
          args:
            - stationscreen
            - screen
            - /data/prices.parquet
            - --out=/data/runs/batch
            - --scheduler=tcp://stationscreen-scheduler:8786
            - --timeout=600
            - --direct
          resources:
            requests: {cpu: "1", memory: 4Gi}
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: stationscreen-data}
