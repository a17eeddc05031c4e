from tests.support.resources import tool


def test_the_same_elf_is_exact_under_renode(cli, default_build):
    tool("renode")
    done = cli("verify", "--build", default_build.project.folder, "--on", "renode", "--json")
    assert (done.code, done.json["mismatches"], done.json["readings"]) == (0, 0, 2)


def test_a_renode_that_fails_shows_its_output(cli, default_build, tmp_path, monkeypatch):
    (broken := tmp_path / "renode").write_text("#!/bin/sh\necho mono is missing\n")
    broken.chmod(0o755)
    monkeypatch.setenv("TINYGLU_RENODE", str(broken))
    done = cli("verify", "--build", default_build.project.folder, "--on", "renode")
    assert (done.code, "mono is missing" in done.err) == (1, True)
