"""Calls on software radios that are too long for the quick tests."""

from air import SAMPLE_HZ
from lab import row
from test_soapy import STRICT, cable, environment, start_run  # noqa: F401


def test_a_loopback_does_not_count_the_silence_after_a_fault_of_the_mobiles_radio(lab, cable):  # noqa: F811
    """Its segment ends while the fade timer runs, and needs no counters from the mobile."""
    cable.start_daemon()
    cable.start_peer()
    cable.wait_mobile()
    client = start_run(lab, *STRICT, "--service", "loopback", "--link", "reverse")
    cable.wait_on_air(lambda: row(lab.rpc("run.get", id=1), "reverse")["frames"])
    later = cable.status()["samples"] + 7 * SAMPLE_HZ
    cable.wait_on_air(lambda: cable.status()["samples"] > later)
    cable.file("mobile.gone").touch()
    cable.wait_on_air(lambda: client.poll() is not None)
    run = lab.finish(client, 3)
    assert (run["status"], row(run, "reverse")["errors"]) == ("interrupted", 0)
