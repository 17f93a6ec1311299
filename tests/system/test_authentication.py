"""A cell with A-keys, and the files that hold them."""

import pytest
from air import Air
from lab import wait_for

# The example of S.S0053: an ESN, and its A-key in both spellings.
ESN, HEX, DECIMAL = 0xD75A96EC, "c442f56be9e17158", "14142135623730950488086500"


def leaks(text):
    return HEX[:12] in text.lower() or DECIMAL[:12] in text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEX} {ESN:#x}\n", "line 1 of the file: expected an ESN"),
        (f"# mine\n{ESN:#x} {HEX}0\n", "line 2 of the file: expected an A-key of 16"),
        (f"{ESN + 1:#x} {DECIMAL}\n", "the last six digits do not fit"),
        (f"1 {HEX}\n1 {HEX}\n", "line 2 of the file: that ESN has an A-key already"),
        ("# none\n", "has no A-key"),
        (None, "expected the path of a file of A-keys"),
    ],
)
def test_a_bad_file_of_keys_is_refused_without_being_quoted(lab, tmp_path, text, message):
    if text:
        (tmp_path / "keys").write_text(text)
    peer = lab.spawn("tbsc-peer", "--a-keys", tmp_path / "keys" if text else HEX)
    assert peer.wait() == 2
    assert message in lab.log(peer) and not leaks(lab.log(peer))


@pytest.mark.heavy
def test_only_the_mobile_with_the_right_a_key_registers_and_no_key_is_shown(lab, tmp_path):
    known, own = tmp_path / "known", tmp_path / "own"
    known.write_text(f"\ufeff{ESN:#x}, {DECIMAL}\r\n{ESN + 1:#x} 0x{HEX.upper()} # spare\r\n")
    own.write_text(f"{ESN:#x} {HEX}\n")
    air = Air(lab, a_keys=str(known))
    air.start_daemon()
    peer = air.start_peer("--a-keys", own, "--count", 2, esn=ESN)
    wait_for(lambda: air.status()["last_rejection"], "the rejection")
    air.wait_mobiles(1)
    cause = f"{ESN + 1:#x} failed authentication: wrong A-key"
    status = lab.tbsc("status").stdout
    assert cause in status
    wait_for(lambda: cause in lab.log(lab.daemon))
    assert [mobile["esn"] for mobile in lab.rpc("peers")] == [f"{ESN:#x}"]
    assert not leaks(status + str(lab.rpc("status")) + lab.log(lab.daemon) + lab.log(peer))
