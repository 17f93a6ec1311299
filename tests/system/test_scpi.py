"""Scripts for a Keysight 8960, through plain sockets, pyvisa-py and lxi."""

import contextlib
import re
import resource
import shutil
import socket
import subprocess
import time

import pytest
from lab import PATIENCE_S, SOURCE, RpcError, row, wait_for
from scpi_page import PAGE, command_rows, scpi_page, scpi_port

SCPI = {"listen": "127.0.0.1:0"}
FAST = {"clock": "fast"}
NO_ERROR = '+0,"No error"'
NO_RESULT = "+1" + ",9.91E+37" * 4
IDENTITY = "Agilent Technologies,8960 Series 10 E5515C,0,tbsc"


class Script:
    def __init__(self, lab, source="127.0.0.1"):
        address = "127.0.0.1", scpi_port(lab)
        self.socket = lab.keep(socket.create_connection(address, PATIENCE_S, (source, 0)))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.lines = lab.keep(self.socket.makefile(newline="\n"))

    def write(self, line):
        self.socket.sendall(line.encode("latin-1") + b"\n")

    def query(self, line):
        self.write(line)
        return self.lines.readline().removesuffix("\n")

    def error_of(self, line):
        self.write(line)
        return int(self.query("SYST:ERR?").split(",")[0])

    def is_closed(self):
        with contextlib.suppress(ConnectionError):
            return self.query("*IDN?") == ""
        return True


def start(lab, *peer_flags):
    lab.start_daemon(scpi=SCPI, defaults=FAST)
    lab.peer = lab.start_peer(*peer_flags)
    return Script(lab)


def assert_is_stored(lab, reply, run_id):
    """Returns the run."""
    run = lab.rpc("run.get", id=int(run_id))
    total = row(run, "forward")
    integrity, verdict, fer, errors, frames = map(float, reply.split(","))
    assert (integrity, errors, frames) == (0, total["errors"], total["frames"])
    assert fer == pytest.approx(100 * total["fer"], rel=1e-8)
    assert verdict == {"pass": 0, "fail": 1, "undecided": 2, None: 9.91e37}[run["verdict"]]
    assert (run["status"], run["audit"], run["owner"]) == ("complete", "ok", "scpi")
    return run


def sequences():
    parts = re.split(r"^\[.*\]\n", (SOURCE / "tests/data/scpi-8960.txt").read_text(), flags=re.M)
    check = ["*OPC?\t1", "SYSTem:ERRor?\t" + re.escape(NO_ERROR), "*CLS"]
    for part in parts[1:]:
        for line in part.splitlines():
            if line.startswith("!"):
                yield from (*check, line[1:], *check)
            elif line and not line.startswith("#"):
                yield line
        yield from check


def test_public_scripts_pass_in_long_and_short_forms_and_any_case(lab):
    lab.start_daemon(scpi={**SCPI, "identity": IDENTITY})
    lab.start_peer()
    script = Script(lab)
    table = " ".join(" ".join(cells[:2]) for cells in command_rows(lab))
    words = re.findall(r"\b[A-Z][A-Z\d]+[a-z]+\b", table + " FREQuency CONTrol MANual")
    short = {word.upper(): re.sub("[a-z]", "", word) for word in words}
    long = {form: word for word, form in short.items() if word != "DATA"}

    def respell(forms):
        return lambda line: re.sub(r"[A-Za-z]+", lambda m: forms.get(m[0].upper(), m[0]), line)

    for spell in str, str.upper, str.lower, str.swapcase, respell(short), respell(long):
        for line in sequences():
            message, _, reply = line.partition("\t")
            if reply:
                assert re.fullmatch(reply, script.query(spell(message))), spell(message)
            else:
                script.write(spell(message))


def test_pyvisa_finds_the_sensitivity_on_one_call(lab):
    pyvisa = pytest.importorskip("pyvisa")
    start(lab)
    manager = lab.keep(pyvisa.ResourceManager("@py"))
    address = f"TCPIP::127.0.0.1::{scpi_port(lab)}::SOCKET"
    tester = manager.open_resource(address, read_termination="\n", timeout=1000 * PATIENCE_S)
    assert tester.query("*IDN?").startswith("tbsc,tbscd,")
    tester.write("*RST;:CALL:RCONfig F1R1;FCHannel -15.6 dB;:TBSC:OPTion seed,1")
    tester.write("SETup:CFERror:COUNt 2000;CONFidence:REQuirement 0.5;:CALL:ORIGinate")
    assert tester.query("CALL:CONNected?") == "1"
    runs = []
    for power in range(-102, -112, -1):
        tester.write(f"CALL:POWer {power};:INITiate:CFERror")
        assert wait_for(lambda: (done := tester.query("INIT:DONE?")) != "WAIT" and done) == "CFER"
        assert tester.query("INIT:DONE?") == "NONE"
        runs.append(assert_is_stored(lab, tester.query("FETC:CFER?"), tester.query("TBSC:RUN?")))
        if runs[-1]["verdict"] == "fail":
            break
    # -104 dBm over -113.1 + 9 dBm, with -15.6 dB and a processing gain of 21.07 dB.
    assert row(runs[2], "forward")["ebnt"] == pytest.approx(5.57, abs=0.01)
    assert runs[2]["options"]["tag"] == {"ior-dbm": "-104"}
    assert (runs[0]["verdict"], runs[-1]["verdict"]) == ("pass", "fail")
    assert -108 <= power <= -106
    names = [entry["message"] for entry in lab.rpc("run.messages", id=runs[-1]["id"])]
    assert not any("Release" in name for name in names)
    assert tester.query("CALL:END;*OPC?;STAT?;:SYST:ERR?") == f"1;IDLE;{NO_ERROR}"
    assert lab.rpc("peers")[0]["owner"] is None


@pytest.mark.skipif(not shutil.which("lxi"), reason="lxi-tools is not installed")
def test_lxi_measures_with_a_connection_for_each_command(lab):
    start(lab, "--level", "symbols")

    def lxi(line):
        flags = "-r", "-a", "127.0.0.1", "-p", str(scpi_port(lab)), "-t", str(PATIENCE_S)
        return subprocess.check_output(["lxi", "scpi", *flags, line], text=True).strip()

    for line in "CALL:AWGN:POW -51", "SET:CFER:COUN 500", "SET:CFER:CONF:STAT 0", "CALL:ORIG":
        lxi(line)
    assert lxi("CALL:CONN?") == "1"
    lxi("INIT:CFER")
    run = assert_is_stored(lab, lxi("FETC:CFER?"), lxi("TBSC:RUN?"))
    assert (run["options"]["ior-ioc"], run["options"]["level"]) == (-4, "symbols")
    assert row(run, "forward")["frames"] == 512 and row(run, "forward")["errors"] > 0


def test_tdso_fading_and_a_change_of_service_during_the_call(lab):
    script = start(lab)
    assert script.query("CALL:ORIG;CONN?;:READ:TFER?") == "1;+1" + ",9.91E+37" * 6
    assert script.query("SYST:ERR?").startswith('-221,"Settings conflict;CFERror needs')
    script.write("CALL:RCON F4R3;SOPT SOFS32;SCH:DRAT BPS19200;ENC TURB;LEV -13")
    script.write("CALL:AWGN:POW -54;:TBSC:OPT fading,'rayleigh';OPT 'speed-kmh',100")
    integrity, fer, *counts, verdict = map(float, script.query("READ:TFER?").split(","))
    assert (integrity, script.query("SYST:ERR?")) == (0, NO_ERROR), script.query("TBSC:REAS?")
    run = lab.rpc("run.get", id=int(script.query("TBSC:RUN?")))
    total = row(run, "forward", channel="sch0")
    assert total["errors"] > 0 and fer == pytest.approx(100 * total["fer"], rel=1e-8)
    assert counts == [total["frames"] - total["errors"], 0, total["frames"], 0]
    assert (verdict, run["verdict"], run["deciding_row"]["channel"]) == (1, "fail", "sch0")
    used = [run["options"][key] for key in ("sch-rate", "sch-coding", "speed-kmh", "sch-ec-ior")]
    assert used == ["2x", "turbo", 100, -13]


def test_a_missing_or_faulty_mobile_a_dropped_call_and_a_timeout_are_never_a_pass(lab):
    lab.start_daemon(scpi=SCPI)
    script = Script(lab)
    assert script.query("FETC:CFER?;:READ:CFER?") == f"{NO_RESULT};{NO_RESULT}"
    assert script.query("CALL:ORIG;CONN?;:READ:CFER?") == f"0;{NO_RESULT}"
    assert script.query("SYST:ERR?").startswith('-200,"Execution error;no peer is registered')
    peer = lab.start_peer()
    assert script.error_of("CALL:SOPT SO33;ORIG;SOPT SO55") == -221
    script.write("CALL:ORIG;:SET:CFER:COUN 999936;TIM 100 ms")
    assert script.query("READ:CFER?;:CALL:STAT?") == "+2" + NO_RESULT[2:] + ";CONN"

    script.write("SET:CFER:TIM:STAT OFF;:SET:CFER:CONF:STAT OFF;:INIT:CFER")
    wait_for(lambda: [call for call in lab.rpc("calls") if call["id"] == 2])
    peer.terminate()
    assert script.query("FETC:CFER?;:CALL:CONN?") == f"{NO_RESULT};0"
    assert lab.rpc("run.get", id=int(script.query("TBSC:RUN?")))["status"] == "interrupted"

    peer = lab.start_peer("--fault", "miscount")
    script.write("*RST;:TBSC:OPT clock,fast;:CALL:SOPT SOFS32;ORIG")
    assert script.query("READ:TFER?").startswith("+1,9.91E+37")
    assert "audit" in script.query("TBSC:REAS?")
    assert script.query("CALL:CONN:TIM 100;ARM;:CALL:STAT?") == "CONN"
    peer.terminate()
    assert script.query("CALL:CONN?") == "0"


def test_a_result_is_never_of_earlier_levels(lab):
    script = start(lab)
    script.write("CALL:ORIG;:SET:CFER:CONT ON;COUN 512;:INIT:CFER")
    assert script.query("FETC:CFER?").startswith("+0,+0,+0.00000000E+000,+0,")
    assert script.query("CALL:POW -115;:FETC:CFER?").startswith("+0,+1,")
    assert script.query("INIT:CFER:OFF;:CALL:POW:STAT OFF;:CALL:CONN?") == "0"


def test_a_continuous_measurement_pauses_between_its_runs(lab):
    script = start(lab)
    began = time.monotonic()
    script.write("SET:CONT:ON;:SET:CFER:COUN 512;:CALL:ORIG")
    assert script.query("READ:CFER?;:INIT:DONE?;DONE?").endswith(";CFER;WAIT")
    with contextlib.suppress(RpcError):
        lab.rpc("run.wait", id=2)
        assert time.monotonic() - began > 10
    assert script.query("SET:CONT:OFF;:SET:TFER:CONT?") == "0"


def test_no_run_option_overrules_a_command(lab):
    lab.start_daemon(scpi=SCPI, defaults={**FAST, "phy": "chips", "power-control": "on"})
    lab.start_peer()
    script = Script(lab)
    for option in "'IOR_IOC',20", "'ec-ior',-3", "max,'ber=50%'", "rc,2":
        assert script.error_of(f"TBSC:OPT {option}") == -224
    script.write("CALL:RCON F1R1;POW -115;ORIG;:SET:CFER:COUN 512")
    assert script.query("READ:CFER?").startswith("+0,+1,+1.00000000E+002,")


def test_syntax_replies_and_errors(lab):
    script = start(lab)
    for line, reply in {
        "call:cell:pow:ampl:dig2000 -1.005E+2DBM;:CALL:POW:SEL?": "-1.00500000E+002",
        "CALL:FCH:STAT 0;*CLS;STAT?;SLEV -7;STAT?;LEV?": "0;1;-7.00000000E+000",
        "CALL:TRAF:DRAT quarter;DRAT?;:CALL:SOPT:RCON?;RCON2?\r": "QUAR;SO2;SO9",
        "CALL:SYNC -15;PIL?;SYNC?": "-7.00000000E+000;-1.50000000E+001",
        "SET:CFER:COUN MAX;COUN?": "+10000000",
        "SYST:CORR:FREQ 700MHz, 1.2 GHZ, ;:SYSTEM:CORRECTION:FREQUENCY?": (
            "+7.00000000E+008,+1.20000000E+009"
        ),
        "CALL:BAND USCellular;CHAN 384;:CALL:CELL:CHANNEL?;BAND?;SID?": "+384;USC;9.91E+37",
        "DISP:TEXT 'a;''b\"\x1b', on;TEXT?": '"a;\'b""?",1',
        "INIT:CPOW;CTXS;DONE?;DONE?;DONE?;:FETC:CPOW:INT?": "CPOW;CTXS;NONE;+1",
        "*ESE 33;*OPC;*STB?;*ESR?;*ESR?": "+32;+1;+0",
        "*RST;:CALL:POW?;CHAN?;:SYST:ERR?": f"-5.50000000E+001;9.91E+37;{NO_ERROR}",
    }.items():
        assert script.query(line) == reply
    for line, error in {
        "CALL:POWE -50": -113,
        "CALL:ORIG?": -113,
        "SET:CFER:CONUT 5": -113,
        "CALL:POW": -109,
        "CALL:POW 1,2": -108,
        "*RST 1": -108,
        "CALL:POW -50 HZ": -131,
        "CALL:POW 36": -222,
        "CALL:POW 1e999": -222,
        "CALL:POW -inf": -102,
        "CALL:POW loud": -104,
        "CALL:POW -50\0;": -102,
        "CALL:RCON F6R6": -224,
        "CALL:SOPT:RCON6 SO2": -114,
        "CALL:SOPT:RCON0?": -114,
        "DISP:TEXT 'open": -102,
        "SYST:APPL:FORM 'GSM/GPRS'": -224,
        "TBSC:OPT fadng,none": -224,
    }.items():
        assert script.error_of(line) == error, line
    assert script.query("CALL:POW?;*ESR?") == "-5.50000000E+001;+48"


def test_limits_and_a_client_that_never_reads(lab):
    script = start(lab)
    deaf = Script(lab).socket
    deaf.setblocking(False)
    with contextlib.suppress(BlockingIOError):
        while True:
            deaf.send(b"TBSC:HELP?\n" * 1000)
    assert script.error_of("*CLS".ljust(4096)) == 0
    assert script.error_of("*CLS".ljust(4097)) == -363
    assert script.error_of("*IDN?;" * 50000) == -363
    script.write("A;" * 40)
    errors = script.query(":SYST:ERR?;" * 31).split(";")
    assert errors[28:] == ['-113,"Undefined header"', '-350,"Queue overflow"', NO_ERROR]
    for number in range(256):
        script.write(f"DISP:LINE{number} {number}")
    assert (script.error_of("DISP:LINE256 1"), script.error_of("DISP:LINE7 1")) == (-225, 0)
    browser = Script(lab)
    assert browser.query("POST / HTTP/1.1\r\n\r\n*IDN?") == ""
    others = [Script(lab) for _ in range(30)]
    assert [other.query("*OPC?") for other in others] == ["1"] * 30
    assert Script(lab).is_closed()
    assert script.query("CALL:ORIG;:SET:CFER:COUN 1;:READ:CFER?").startswith("+0,")


def test_it_is_off_unless_configured_and_follows_allow_and_reloads(lab):
    lab.start_daemon()
    assert lab.rpc("status")["scpi"] is None
    lab.write_config(scpi=SCPI)
    assert lab.rpc("reload")["needs_restart"] == ["scpi"]
    lab.daemon.terminate()
    lab.daemon.wait(PATIENCE_S)
    lab.start_daemon(scpi=SCPI)
    assert f"127.0.0.1:{scpi_port(lab)}\n" in lab.tbsc("status").stdout
    near, far = Script(lab), Script(lab, "127.0.0.2")
    assert far.query("*OPC?") == "1"
    lab.write_config(scpi={**SCPI, "identity": IDENTITY}, allow="127.0.0.1")
    assert lab.rpc("reload")["needs_restart"] == []
    assert near.query("*IDN?") == IDENTITY
    assert far.is_closed() and Script(lab, "127.0.0.2").is_closed()
    for bad in {"identity": "a\nb"}, {"noise-figure": -1}, {"port": 1}, [1]:
        check = lab.spawn("tbscd", "--check", "-c", lab.write_config(scpi=bad))
        assert check.wait(PATIENCE_S) == 2 and "tbscd.yaml:4: " in lab.log(check)


def test_the_page_lists_the_table(lab):
    lab.start_daemon(scpi=SCPI)
    assert PAGE.read_text() == scpi_page(lab), "run: python3 -B tests/system/scpi_page.py"


def test_clients_that_came_while_descriptors_ran_out_are_served_later(lab):
    pid = lab.start_daemon(scpi=SCPI).pid
    address, watcher = ("127.0.0.1", scpi_port(lab)), lab.caller()
    watcher.call("status")
    limits = resource.prlimit(pid, resource.RLIMIT_NOFILE)
    resource.prlimit(pid, resource.RLIMIT_NOFILE, (0, limits[1]))
    script, caller = lab.keep(socket.create_connection(address, PATIENCE_S)), lab.caller()
    # By its second answer, the daemon has failed to accept both.
    watcher.call("status")
    watcher.call("status")
    resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)
    script.sendall(b"*IDN?\n")
    assert lab.keep(script.makefile()).readline().startswith("tbsc,")
    assert caller.call("calls") == []
