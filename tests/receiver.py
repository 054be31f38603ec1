"""A webhook on loopback."""

import http.server
import json
import threading
import time


class Receiver(http.server.ThreadingHTTPServer):
    """It holds its port from the start, but refuses connections until `come_up`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler, bind_and_activate=False)
        self.server_bind()
        self.url = f"http://127.0.0.1:{self.server_port}/hunter4?token=hunter5"
        self.status, self.received, self.paths, self._is_up = 200, [], [], False
        self.longest, self.delay = float("inf"), 0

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
        content = self.rfile.read(int(self.headers["Content-Length"]))
        status = 413 if len(content) > self.server.longest else self.server.status
        time.sleep(self.server.delay)
        if status == 200:
            self.server.paths.append(self.path)
            self.server.received.append(json.loads(content))
        self.send_response(status)
        self.send_header("Location", "/login")
        self.end_headers()

    def do_GET(self):
        """The login page."""
        self.send_response(200)
        self.end_headers()

    def log_message(self, *arguments):
        pass
