"""Data Miner and EIA on loopback. The mock refuses whatever their published rules refuse."""

import json
import random
import re
import threading
from collections import deque
from datetime import UTC, date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

PJM_KEY, EIA_KEY = "pjm-secret-4711", "eia+secret/0815"
EASTERN, HOUR = ZoneInfo("America/New_York"), timedelta(hours=1)
TIME = "datetime_beginning_utc"
NODES = [
    (51288, "WESTERN HUB", "HUB"),
    (51298, "PEPCO", "ZONE"),
    (51292, "BGE", "ZONE"),
    (5021, "OAK", "GEN"),
    (50210, "ELM", "LOAD"),
    (777, "ELM", "GEN"),
    (35010337, "DOMINION HUB", "HUB"),
    (8001, "BIRCH", "AGGREGATE"),
    (8002, "CEDAR", "EHV"),
]
LOAD_AREAS = [("PEP", "PEPCO"), ("PEP", "SMECO"), ("BC", "BC"), ("RTO", "RTO")]
RESERVES = ["RTO Synchronized Reserve", "RTO Non-Synchronized Reserve", "MAD Synchronized Reserve"]
LMP_FILTERS = {"type", "row_is_current", "version_nbr"}
UNARCHIVED_ONLY = {"pnode_id", "fields", "sort", "order"}


def wave(time, salt):
    """A figure from 0 to 60 that differs from hour to hour, and is exact in binary."""
    return (time.toordinal() * 37 + time.hour * 11 + salt) % 241 / 4


def lmp_rows(market, time, nodes):
    for pnode_id, name, kind in nodes:
        energy, congestion, loss = 10 + wave(time, ord(market[0])), wave(time, pnode_id) / 8, 0.25
        yield {
            "pnode_id": pnode_id,
            "pnode_name": name,
            "type": kind,
            f"system_energy_price_{market}": energy,
            f"total_lmp_{market}": energy + congestion + loss,
            f"congestion_price_{market}": congestion,
            f"marginal_loss_price_{market}": loss,
            "row_is_current": True,
            "version_nbr": 1,
        }


LMP_FEEDS = ("da_hrl_lmps", "rt_hrl_lmps")
FEEDS = {
    "hrl_load_metered": lambda time: (
        {"zone": zone, "load_area": area, "mw": 1000 + wave(time, n), "is_verified": False}
        for n, (zone, area) in enumerate(LOAD_AREAS)
    ),
    "ancillary_services": lambda time: (
        {"ancillary_service": name, "unit": "Price", "value": wave(time, n) / 16, "version_nbr": 1}
        for n, name in enumerate(RESERVES)
    ),
    "reg_zone_prelim_bill": lambda time: [{"rmccp": wave(time, 5) / 2, "rmpcp": 1.5}],
    "solar_gen": lambda time: [
        {"area": a, "solar_generation_mw": wave(time, len(a))} for a in ("RTO", "WEST")
    ],
    "wind_gen": lambda time: [{"area": "RTO", "wind_generation_mw": wave(time, 9)}],
}


def henry_price(traded):
    return 2 + traded.toordinal() % 17 / 8


class Refusal(Exception):
    def __init__(self, status, field="", message=""):
        self.status, self.body = status, {"errors": [{"field": field, "message": message}]}


class MockServices:
    """`clock` gives now() and monotonic(). `edit(feed, time, row)` may change a row, or drop it with None.

    Each request takes the next of `faults`: a status, the name of a fault, or None for a sound reply.
    `archived_feeds` have the archive's rules, and refuse `edge_hours` on either side of its end even alone.
    `earlier_types` gives a pnode id another type before some hour.
    """

    def __init__(self, clock):
        self.clock, self.faults, self.edit = clock, deque(), lambda feed, time, row: row
        self.requests, self.refusals, self.arrivals, self.sent = [], [], [], []
        self.requests_per_minute, self.most_rows, self.cut_off_shift = 6, 50_000, timedelta(0)
        self.archived_feeds, self.edge_hours, self.earlier_types = set(LMP_FEEDS), 0, {}
        self.refuses = lambda feed, first, last: False
        self.closing = threading.Event()
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.server.mock = self
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{self.server.server_port}"
        self.env = {"PJM_API_URL": f"{url}/api/v1", "PJM_API_KEY": PJM_KEY}
        self.env |= {"EIA_API_URL": f"{url}/v2", "EIA_API_KEY": EIA_KEY}

    def close(self):
        self.closing.set()
        self.server.shutdown()
        self.server.server_close()

    @property
    def cut_off(self):
        day = self.clock.now().astimezone(EASTERN).date() - timedelta(731)
        midnight = datetime(day.year, day.month, day.day, tzinfo=EASTERN).astimezone(UTC)
        return midnight.replace(tzinfo=None) + self.cut_off_shift

    def typed(self, nodes, time):
        for pnode_id, name, kind in nodes:
            until, earlier = self.earlier_types.get(pnode_id, (time, kind))
            yield pnode_id, name, earlier if time < until else kind

    def rows(self, feed, first, last, nodes=NODES):
        """Times are naive UTC. Rows dated after now do not exist yet."""
        last = min(last, self.clock.now().replace(tzinfo=None))
        for time in (first + n * HOUR for n in range((last - first) // HOUR + 1)):
            eastern = time.replace(tzinfo=UTC).astimezone(EASTERN).replace(tzinfo=None)
            stamps = {
                TIME: time.isoformat() + ".000" * (time.day == 7),
                "datetime_beginning_ept": eastern.isoformat(),
            }
            rows = (
                lmp_rows(feed[:2], time, self.typed(nodes, time)) if feed in LMP_FEEDS else FEEDS[feed](time)
            )
            yield from filter(None, (self.edit(feed, time, stamps | row) for row in rows))

    def data_miner(self, feed, query, key):
        if key != PJM_KEY:
            raise Refusal(401)
        self.arrivals.append(self.clock.monotonic())
        if sum(self.arrivals[-1] - at < 60 for at in self.arrivals) > self.requests_per_minute:
            raise Refusal(429)
        if feed not in (*LMP_FEEDS, *FEEDS):
            raise Refusal(404)
        start, count = int(query.pop("startRow", 0)), int(query.pop("rowCount", 0))
        if start < 1 or not 1 <= count <= 50_000:
            raise Refusal(400, "rowCount", "startRow and rowCount are required, and have limits")
        ends = re.fullmatch(r"(\S{10} \d\d:\d\d) to (\S{10} \d\d:\d\d)", query.pop(TIME, ""))
        first, last = map(datetime.fromisoformat, ends.groups()) if ends else (None, None)
        if not ends or not timedelta(0) <= last - first < timedelta(366):
            raise Refusal(400, TIME, "a range of under 366 days is required")
        allowed = LMP_FILTERS | UNARCHIVED_ONLY if feed in LMP_FEEDS else set()
        if self.refuses(feed, first, last):
            raise Refusal(400, TIME, "not these hours")
        edge = self.edge_hours * HOUR
        if (
            feed in self.archived_feeds
            and edge
            and first < self.cut_off + edge
            and last >= self.cut_off - edge
        ):
            raise Refusal(400, TIME, "the range touches the archive's end")
        if feed in self.archived_feeds and first < self.cut_off:
            allowed &= LMP_FILTERS
            if last >= self.cut_off:
                raise Refusal(400, TIME, "the range straddles the archive's end")
            if first.year != last.year:
                raise Refusal(400, TIME, "an archived range stays within one year")
        if refused := set(query) - allowed:
            raise Refusal(400, min(refused), "not allowed here")

        def matches(name, value):
            return any(part in str(value) for part in query.get(name, "").split(";"))

        nodes = [node for node in NODES if matches("pnode_id", node[0])]
        rows = list(self.rows(feed, first, last, nodes))
        for name in LMP_FILTERS & set(query):
            rows = [row for row in rows if matches(name, row[name])]
        if start == 1:  # each query has an order of its own
            self.seed = len(self.requests)
        random.Random(self.seed).shuffle(rows)
        items = rows[start - 1 :][: min(count, self.most_rows)]
        return {"links": [], "items": items, "totalRows": len(rows)}

    def eia(self, query):
        if query.get("api_key") != EIA_KEY:
            raise Refusal(403, "api_key", f"{query.get('api_key')} is not a key")
        if (query["frequency"], query["data[0]"]) != ("daily", "value") or int(query["length"]) > 5000:
            raise Refusal(400, "length", "not a valid request")
        first, last = date.fromisoformat(query["start"]), date.fromisoformat(query["end"])
        days = [first + timedelta(n) for n in range((min(last, self.clock.now().date()) - first).days + 1)]
        rows = [
            self.edit(
                "henry_hub", day, {"period": str(day), "series": "RNGWHHD", "value": str(henry_price(day))}
            )
            for day in reversed(days)
            if day.weekday() < 5 and query["facets[series][]"] == "RNGWHHD"
        ]
        rows = list(filter(None, rows))
        data = rows[int(query["offset"]) :][: min(int(query["length"]), self.most_rows)]
        return {"response": {"total": str(len(rows)), "data": data}, "request": {"params": query}}


def _spoil(body, fault):
    page = body.get("response", body)
    rows, total = ("data", "total") if "response" in body else ("items", "totalRows")
    if fault == "short page":
        page[rows] = page[rows][: len(page[rows]) // 2]
    elif fault == "page with a hole":
        page[rows] = page[rows][1:]
    elif fault == "no items":
        page[rows] = []
    elif fault == "no match":
        page[rows], page[total] = [], 0
    elif fault == "other total":
        page[total] = int(page[total]) - 1
    elif fault == "no total":
        del page[total]
    text = json.dumps(body)
    return {"empty": "", "half JSON": text[: len(text) // 2], "web page": "<html>Sign in</html>"}.get(
        fault, text
    )


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *args):
        pass

    def do_GET(self):
        mock, url = self.server.mock, urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        feed = (
            "henry_hub" if url.path == "/v2/natural-gas/pri/fut/data/" else url.path.removeprefix("/api/v1/")
        )
        mock.requests.append((feed, dict(query)))
        fault = mock.faults.popleft() if mock.faults else None
        if fault == "silence":
            mock.closing.wait(60)
        if fault in ("silence", "hang-up"):
            return
        try:
            key = self.headers.get("Ocp-Apim-Subscription-Key")
            body = mock.eia(query) if feed == "henry_hub" else mock.data_miner(feed, query, key)
            status, text = 200, _spoil(body, fault)
            if isinstance(fault, int):
                status, text = fault, f"Trouble with {self.path} for {key}"
        except Refusal as refusal:
            mock.refusals.append((refusal.status, refusal.body["errors"][0]["message"]))
            status, text = refusal.status, json.dumps(refusal.body)
        mock.sent.append(text)
        self.send_response(status)
        self.send_header("Content-Length", str(len(text) + 100 * (fault == "cut connection")))
        if status == 302:
            self.send_header("Location", "/moved")
        self.end_headers()
        self.wfile.write(text.encode())
