"""A webhook on loopback."""

import http.server
import json
import threading


class Receiver(http.server.ThreadingHTTPServer):
    """It holds its port from the start, but refuses connections until `come_up`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler, bind_and_activate=False)
        self.server_bind()
        self.url = f"http://127.0.0.1:{self.server_port}/hunter4?token=hunter5"
        self.status, self.received, self.paths, self._is_up = 200, [], [], False

    def come_up(self):
        self.server_activate()
        threading.Thread(target=self.serve_forever, args=[0.05]).start()
        self._is_up = True
        return self

    def server_close(self):
        if self._is_up:
            self.shutdown()
        super().server_close()


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.status == 200:
            self.server.paths.append(self.path)
            self.server.received.append(body)
        self.send_response(self.server.status)
        self.end_headers()

    def log_message(self, *arguments):
        pass
