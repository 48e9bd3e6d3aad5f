import json
import logging
import subprocess
import sys
import time

from prometheus_client.parser import text_string_to_metric_families

from skerry.config import Config
from skerry.config.server import ServerConfig
from skerry.errors import OverloadedError, QueryError
from skerry.model.generation import Generation, ShardEntry
from skerry.telemetry import logs, metrics
from skerry.v1.search_pb2 import Missing, Summary

GOOD = Summary(complete=True, exact=True, flush_reason="proven", file_count=3)
SHORT = Summary(flush_reason="deadline", missing=[Missing(shard="s", reason="no server")])


def samples():
    families = text_string_to_metric_families(metrics.render().decode())
    return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}


def test_searches_are_counted_by_outcome_flush_reason_and_time():
    before = samples()
    metrics.search_ended(GOOD, 0.004, 0.001)
    metrics.search_ended(SHORT, 60.0, 0.5)
    for error in (QueryError(), OverloadedError(), ExceptionGroup("", [OSError()])):
        metrics.search_ended(error, 0.0)
    metrics.search_ended(GeneratorExit(), 0.0)
    rise = {key: value - before.get(key, 0) for key, value in samples().items()}
    assert [rise["skerry_searches_total", outcome] for outcome in metrics.OUTCOMES] == [1] * 6
    assert rise["skerry_flushes_total", "proven"] == rise["skerry_flushes_total", "deadline"] == 1
    assert rise["skerry_exact_searches_total",] == 1
    edges = ("0.0025", "0.005", "20.0", "+Inf")
    assert [rise["skerry_search_seconds_bucket", edge] for edge in edges] == [0, 1, 1, 2]
    assert rise["skerry_first_batch_seconds_bucket", "0.001"] == 1


def test_the_index_is_described_as_it_is_when_asked():
    generation = Generation("1", (), {})
    metrics.watch_generation(lambda: generation)
    assert samples()["skerry_index_age_seconds",] < 1
    generation = Generation("2", (ShardEntry("s", 700, ("r",)),), {}, time.time() - 1000)
    now = samples()
    assert (now["skerry_shards",], now["skerry_index_bytes",]) == (1, 700)
    assert 1000 <= now["skerry_index_age_seconds",] < 1200


def logged(capfd, **settings):
    config = Config(server=ServerConfig(**settings))
    with logs.started(lambda: config):
        logs.search_ended("id-1", "ci", "password\n\x1b[2J", GOOD, 0.0123)
        logs.search_ended("id-2", "ci", "password(", QueryError("cannot read password("), 0)
        logs.search_ended("id-3", "ci", "b", SHORT, 1)
        logging.getLogger("skerry.any").info("loaded %d shards", 2, extra={"generation": "7"})
    return [json.loads(line) for line in capfd.readouterr().err.splitlines()]


def test_each_event_is_a_json_line_and_queries_stay_out(capfd):
    good, invalid, short, other = lines = logged(capfd)
    assert (good["request_id"], good["caller"], good["ms"]) == ("id-1", "ci", 12.3)
    assert (invalid["outcome"], short["level"]) == ("invalid", "warning")
    assert short["reasons"] == ["no server"]
    assert (other["message"], other["generation"]) == ("loaded 2 shards", "7")
    assert "password" not in json.dumps(lines)


def test_settings_choose_what_is_logged(capfd):
    assert logged(capfd, log_queries=True)[0]["query"] == "password\n\x1b[2J"
    assert [line["request_id"] for line in logged(capfd, log_level="warning")] == ["id-3"]


def test_a_log_that_nobody_reads_stops_neither_searches_nor_the_exit():
    script = """if True:
        from skerry import config
        from skerry.telemetry import logs
        from skerry.v1.search_pb2 import Summary
        settings = config.Config()
        with logs.started(lambda: settings):
            for _ in range(3 * logs.MAX_WAITING):
                logs.search_ended(logs.new_request_id(), "ci", "q", Summary(complete=True), 0)
    """
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as process:
        assert process.wait(60) == 0
        assert json.loads(process.stderr.readline())["message"] == "search"
