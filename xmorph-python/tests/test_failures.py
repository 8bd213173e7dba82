import io
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import warnings

import pytest

import xmorph

ENDLESS = "count(for $a in 1 to 1000000, $b in 1 to 1000000 where $a * $b < 0 return 1)"


def test_bad_input_has_its_position(tmp_path):
    path = tmp_path / "bad.xml"
    path.write_text("<r>\n <a></b></r>")
    with pytest.raises(xmorph.InputError, match=r"bad\.xml:2:5: </b> does not close <a>") as caught:
        xmorph.read(path)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.file, error.line, error.column) == (str(path), 2, 5)
        assert error.remedy.startswith("write </a>")


def test_a_bad_guard_has_its_position():
    with pytest.raises(xmorph.GuardError, match="did you mean `näme`") as caught:
        xmorph.parse("<é><näme/></é>").transform("MORPH é [\n näm ]")
    error = caught.value
    assert (error.text[slice(*error.span)], error.line, error.column) == ("näm", 2, 2)
    assert str(error).endswith("   näm ]\n   ^^^")


def test_each_kind_of_failure_has_its_class(tmp_path):
    document = xmorph.parse("<r><b><a/><t/></b><b><t/></b></r>")
    with pytest.raises(xmorph.LossError, match="CAST-NARROWING"):
        document.transform("MORPH a [ t ]")
    with pytest.raises(xmorph.GuardError):
        document.query("1 +")
    with pytest.raises(xmorph.LimitError, match="`max_depth`"):
        xmorph.parse("<a><a/></a>", max_depth=1)
    with pytest.raises(FileNotFoundError, match=r"none\.xml") as caught:
        xmorph.read(tmp_path / "none.xml")
    assert isinstance(caught.value, xmorph.InputError)


@pytest.mark.parametrize(
    ("options", "kind", "words"),
    [
        ({"tiem": "from,to"}, TypeError, "no option `tiem` here; did you mean `time`"),
        ({"help": True}, TypeError, "no option `help`"),
        ({"ends": "open"}, xmorph.GuardError, "`open` is no value for `ends`; choose from incl"),
        ({"max_output": "big"}, xmorph.GuardError, "write a size"),
        ({"zone": ["+01:00", "+02:00"]}, xmorph.GuardError, "`zone` takes one value"),
        ({"at": 1, "during": (1, 2)}, xmorph.GuardError, "`at` excludes `during`"),
        ({"time": True}, xmorph.GuardError, "`time` needs a value"),
        ({"profile": "kmk"}, xmorph.GuardError, "try `kml`"),
    ],
)
def test_a_wrong_option_is_named_as_a_keyword(options, kind, words):
    with pytest.raises(kind, match=words):
        xmorph.parse("<a/>", **options)


def test_xml_in_place_of_a_path_is_explained():
    with pytest.raises(ValueError, match=r"xmorph\.parse"):
        xmorph.read("<a/>")


def test_a_damaged_store_is_an_error_and_prints_nothing(tmp_path, capfd):
    store = xmorph.Store(tmp_path / "a.store")
    store.add(b"<a/>")
    with open(store.path, "r+b") as file:
        file.seek(4096)
        file.write(b"\xff" * os.path.getsize(store.path))
    with pytest.raises(xmorph.InputError):
        store.check()
    assert capfd.readouterr() == ("", "")


def test_notes_are_warnings_from_the_calling_line(capfd):
    with pytest.warns(xmorph.Note, match="from") as caught:
        xmorph.parse("<a/>", time="from,to")
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(xmorph.Note, match="formula"):
            xmorph.parse("<a>=1+1</a>").to_csv()
    assert capfd.readouterr() == ("", "")


def thread_count():
    return len(os.listdir("/proc/self/task"))


@pytest.fixture
def ctrl_c():
    """A shell's background jobs start with the signal ignored."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.skipif(sys.platform != "linux", reason="threads are counted in /proc")
@pytest.mark.parametrize("job", ["query", "generate"])
def test_other_threads_run_and_ctrl_c_stops_the_work(job, tmp_path):
    jobs = {
        "query": lambda: xmorph.parse("<a/>").query(ENDLESS),
        "generate": lambda: xmorph.generate("company", size="1TB", output=tmp_path / "a.xml.xz"),
    }
    before = thread_count()
    # The timer needs the GIL, so it fires only if the work has let go of that.
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        jobs[job]()
    timer.join()
    for _ in range(600):
        if thread_count() <= before:
            break
        time.sleep(0.1)
    assert thread_count() <= before
    assert list(tmp_path.iterdir()) == []
    assert xmorph.parse("<a/>").query("1") == [1]


def test_ctrl_c_in_a_file_object_ends_the_writing():
    class Interrupted(io.BytesIO):
        def write(self, _):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        xmorph.parse("<a/>").write(Interrupted())


def test_the_package_brings_the_command(examples):
    command = os.path.join(os.path.dirname(sys.executable), "xmorph")
    run = [command, "transform", "--to", "csv", "department [ employee ]", examples / "staff.xml"]
    assert subprocess.check_output(run, text=True).splitlines()[1] == "Research,Ada,2015,2019"
    refused = subprocess.run(
        [sys.executable, "-m", "xmorph", "transform", "["], capture_output=True
    )
    assert (refused.returncode, refused.stderr[:6]) == (2, b"error:")
