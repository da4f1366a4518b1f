"""A real S3-compatible server, SeaweedFS, on loopback; and a relay in front of it that misbehaves on cue."""

import http.client
import json
import os
import socket
import subprocess
import threading
import time
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

HOST = "127.0.0.1"
KEY_ID, SECRET = "dummy-key-id", "dummy-secret"
# With these and no endpoint of a test's own, a client finds no keys, and so calls nobody.
ISOLATION = {
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    "BOTO_CONFIG": os.devnull,
}
_PORTS = [f"-{part}.port{kind}" for part in ("master", "volume", "filer", "s3") for kind in ("", ".grpc")]


def _free_ports(count):
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server((HOST, 0))).getsockname()[1] for _ in range(count)]


class Server:
    """Started by `with`. It has one bucket, `tests`."""

    def __init__(self, folder):
        self.folder, self.ports = folder, dict(zip(_PORTS, _free_ports(len(_PORTS)), strict=True))
        self.port = self.ports["-s3.port"]
        self.variables = {
            "AWS_ENDPOINT_URL": f"http://{HOST}:{self.port}",
            "AWS_ACCESS_KEY_ID": KEY_ID,
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_REGION": "us-east-1",
            "AWS_MAX_ATTEMPTS": "1",  # so that a failure is told at once
            "no_proxy": HOST,
        }
        keys = [{"accessKey": KEY_ID, "secretKey": SECRET}]
        user = {"name": "tests", "credentials": keys, "actions": ["Admin", "Read", "Write", "List"]}
        (folder / "s3.json").write_text(json.dumps({"identities": [user]}))

    def client(self):
        import boto3
        from botocore.config import Config

        config = Config(retries={"total_max_attempts": 1}, proxies={}, read_timeout=20)
        session = boto3.Session(KEY_ID, SECRET, region_name="us-east-1")
        return session.client("s3", endpoint_url=self.variables["AWS_ENDPOINT_URL"], config=config)

    def __enter__(self):
        options = (
            f"-dir=. -ip={HOST} -ip.bind={HOST} -master.telemetry=false -master.peers=none -s3"
            " -s3.config=s3.json -s3.iam=false -s3.port.iceberg=0 -s3.localSocket=s3.sock"
            " -filer.localSocket=filer.sock -volume.max=1000 -master.volumeSizeLimitMB=64"
            " -volume.minFreeSpace=1MiB"
        )
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen(
                ["weed", "server", *options.split(), *(f"{name}={n}" for name, n in self.ports.items())],
                cwd=self.folder,
                env={"PATH": os.environ["PATH"], "HOME": str(self.folder)},
                stdout=log,
                stderr=log,
            )
        self._wait_until_it_stores()
        return self

    def __exit__(self, *_):
        self.kill()

    def _wait_until_it_stores(self):
        from botocore.exceptions import BotoCoreError, ClientError

        client, deadline = self.client(), time.monotonic() + 120
        while self.process.poll() is None and time.monotonic() < deadline:
            with suppress(BotoCoreError, ClientError):
                if not client.list_buckets()["Buckets"]:
                    client.create_bucket(Bucket="tests")
                client.put_object(Bucket="tests", Key="ready", Body=bytes(10_000))
                return
            time.sleep(0.1)
        self.kill()
        raise RuntimeError("SeaweedFS did not start:\n" + (self.folder / "log").read_text()[-3000:])

    def kill(self):
        self.process.kill()
        self.process.wait()


class _Passing(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def pass_on(self):
        relay = self.server
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        relay.requests.append((self.command, self.path))
        cue = relay.before(self.command, self.path)
        self.close_connection = True
        if cue == "drop":
            return
        if cue == "accept":
            self.answer(200, [("Content-Length", "0")], b"")
            return
        upstream = http.client.HTTPConnection(HOST, relay.upstream_port, timeout=60)
        with suppress(OSError, http.client.HTTPException):
            upstream.request(self.command, self.path, body, dict(self.headers))
            answer = upstream.getresponse()
            content = answer.read()
            if cue != "lose the answer":
                self.answer(answer.status, answer.getheaders(), content)
        upstream.close()

    def answer(self, status, headers, content):
        self.send_response_only(status)
        for name, value in headers:
            if name.lower() not in ("transfer-encoding", "connection"):
                self.send_header(name, value)
        self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_HEAD = do_PUT = do_DELETE = pass_on


class Relay(ThreadingHTTPServer):
    """Calls `before(method, path)` for each request, which may say "drop", "accept" or "lose the answer"."""

    def __init__(self, server):
        super().__init__((HOST, 0), _Passing)
        self.upstream_port, self.requests, self.before = server.port, [], lambda method, path: None
        self.url = f"http://{HOST}:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
