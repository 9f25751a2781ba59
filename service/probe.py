"""The container's health check: exits with 0 if the service on this machine is ready."""

import http.client
import os
import sys

if __name__ == "__main__":
    port = os.environ.get("PROGNOZA_PORT", "")
    connection = http.client.HTTPConnection("127.0.0.1", int(port) if port.isdigit() else 8000, timeout=4)
    connection.request("GET", "/readyz")
    sys.exit(connection.getresponse().status != 200)
