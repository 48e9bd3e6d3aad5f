from skerry.indexer.api import build_index
from support.cluster import serving, wait_until
from support.repos import write_tree


def test_a_running_server_follows_good_edits_and_outlives_bad_ones(tmp_path):
    sources = [write_tree(tmp_path / name, {"a.txt": "needle\n"}) for name in ("one", "two")]
    build_index(tmp_path / "index", sources, workers=0)
    config = tmp_path / "skerry.toml"
    config.write_text("")
    with serving(tmp_path / "index", "--config", config) as server:

        def repos():
            return [hit.repo for hit in server.client.search("needle")]

        assert repos() == ["one", "two"]
        config.write_text("[ranking]\nlimit = 1\n[ranking.repoScores]\ntwo = 5\n")
        wait_until(lambda: repos() == ["two"], "the edit to apply")
        config.write_text("[ranking]\nlimt = 2\n")
        wait_until(lambda: "did you mean 'limit'" in server.log, "the mistake to be logged")
        assert repos() == ["two"]
