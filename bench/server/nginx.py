"""nginx with two workers: as the fastest server that there is to compare with, and as a proxy."""

import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SETTINGS = """
daemon off; worker_processes 2; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off; keepalive_requests 1000000;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
    {servers}
}}
"""


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def answering(port: int) -> str:
    """A server that says 200 to everything."""
    return f"server {{ listen 127.0.0.1:{port}; return 200; }}"


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def running(servers: str, port: int) -> Iterator[None]:
    """From when this port takes connections."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "nginx.conf").write_text(SETTINGS.format(servers=servers))
        command = [shutil.which("nginx") or "/usr/sbin/nginx", "-p", folder, "-e", "stderr", "-c", "nginx.conf"]
        with subprocess.Popen(command) as process:
            try:
                while not is_listening(port):
                    if process.poll() is not None:
                        raise RuntimeError("nginx did not start")
                    time.sleep(0.05)
                yield
            finally:
                process.terminate()
