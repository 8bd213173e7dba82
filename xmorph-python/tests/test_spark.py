"""Spark gives what the command gives, on two executors that are processes of their own."""

import dataclasses
import gzip
import os
import subprocess
import sys
from datetime import date
from decimal import Decimal

import pyarrow
import pyspark
import pytest
from pyspark.sql import SparkSession

import xmorph
import xmorph._files
import xmorph.spark

GROUP = "MUTATE (GROUP team) [ person ]"
SMALL = 40_000


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_HOME", os.path.dirname(pyspark.__file__))
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        session = (
            SparkSession.builder.master("local-cluster[2,1,1024]")
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.ui.enabled", "false")
            .config("spark.local.dir", str(tmp_path_factory.mktemp("spark")))
            .getOrCreate()
        )
        yield session
        session.stop()


def staff(first=0, count=1000):
    def person(at):
        team = 0 if at % 2 else at % 37
        # The name of a record stands where a scan that starts at a guess would take it for one.
        return (
            f'<person id="{at}" from="{2000 + at % 20}-03-01" to="{2003 + at % 20}">'
            f"<team>T{team}</team><note><![CDATA[</person><person id='0'><!-- é]]></note></person>"
            + ("\n<!-- <person> -->\n" if at % 7 == 0 else "\n")
        )

    return "<staff>\n" + "".join(map(person, range(first, first + count))) + "</staff>\n"


@pytest.fixture
def source(tmp_path):
    (tmp_path / "staff.xml").write_text(staff(), encoding="utf-8")
    return tmp_path / "staff.xml"


def command(*arguments):
    words = [sys.executable, "-m", "xmorph", "transform", "--time", "from,to", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, check=True).stdout


def joined(folder):
    *parts, marker = sorted(folder.iterdir(), key=lambda path: path.name.replace("_", "~"))
    assert marker.name == "_SUCCESS"
    assert [path.name for path in parts] == [f"part-{index:05}" for index in range(len(parts))]
    return b"".join(path.read_bytes() for path in parts)


@pytest.mark.filterwarnings("ignore:2 rows have no value")
@pytest.mark.parametrize(
    ("guard", "form"),
    [
        (GROUP, "xml"),
        (GROUP, "csv"),
        ("MUTATE team [ note ]", "xml"),
        ("MORPH person [ * ]", "json"),
        ("MORPH person [ note team ] | MORPH (GROUP team) [ person ]", "xml"),
    ],
)
def test_the_parts_of_one_large_file_are_the_commands_bytes(spark, source, tmp_path, guard, form):
    out = tmp_path / "out"
    names = xmorph.spark.transform(
        spark, guard, source, out, to=form, time="from,to", part_size=SMALL
    )
    assert len(names) > 1
    assert joined(out) == command(guard, source, "--to", form)


def test_next_and_notes_reach_across_the_executors(spark, tmp_path):
    versions = (f'<v xml:id="v{at % 1999}" key="{at % 3}" at="{at}"/>' for at in range(2000))
    source, out = tmp_path / "in.xml", tmp_path / "out"
    source.write_text(f"<r>{''.join(versions)}</r>")
    with pytest.warns(xmorph.Note, match='xml:id "v0" is written twice'):
        xmorph.spark.transform(
            spark, "MORPH v", source, out, to="csv", time="at,next(@key)", part_size=SMALL // 2
        )
    rows = joined(out).decode().splitlines()
    assert rows[1:-3] == [f"v{at},{at % 3},{at},{at},{at + 2}" for at in range(1997)]


def test_a_pipe_gives_a_table_and_leaves_no_file(spark, source, tmp_path):
    guard = "MORPH person [ team ] | MORPH (GROUP team) [ COUNT person ]"
    (tmp_path / "stages").mkdir()
    frame = xmorph.spark.table(
        spark, guard, source, part_size=SMALL, temporary_folder=tmp_path / "stages"
    )
    assert [frame.count(), sum(row[-1] for row in frame.collect())] == [37, 1000]
    assert not list((tmp_path / "stages").iterdir())


def test_folders_globs_addresses_and_compressed_files_are_inputs(spark, tmp_path):
    paths = [tmp_path / name for name in ("a/1.xml", "a/more/2.xml.gz", "b/3.xml", "c/4.xml")]
    for index, path in enumerate(paths):
        path.parent.mkdir(exist_ok=True)
        xml = staff(100 * index, 100).encode()
        path.write_bytes(gzip.compress(xml) if path.suffix == ".gz" else xml)
    (tmp_path / "a/_SUCCESS").touch()
    (tmp_path / "b/other.txt").touch()
    inputs = [tmp_path / "a", f"{tmp_path}/[b]/*.xml", paths[3].as_uri()]
    xmorph.spark.transform(
        spark, GROUP, inputs, (tmp_path / "out").as_uri(), time="from,to", compact=True
    )
    assert joined(tmp_path / "out") == command(GROUP, "--compact", *paths)


def test_a_task_that_fails_the_first_time_changes_nothing(spark, source, tmp_path, monkeypatch):
    failures = tmp_path / "failures"
    failures.mkdir()

    class Flaky(xmorph._files.File):
        def read(self, start, end):
            task = pyspark.TaskContext.get()
            if task and task.partitionId() == 1 and task.attemptNumber() == 0:
                (failures / str(task.stageId())).touch()
                raise OSError("the disk is busy")
            return super().read(start, end)

    (file,) = xmorph._files.files_at(str(source))
    flaky = Flaky(*(getattr(file, field.name) for field in dataclasses.fields(file)))
    monkeypatch.setattr(xmorph.spark, "files_at", lambda address: [flaky])
    xmorph.spark.transform(spark, GROUP, source, tmp_path / "out", time="from,to", part_size=SMALL)
    assert len(list(failures.iterdir())) >= 3
    assert joined(tmp_path / "out") == command(GROUP, source)


def test_the_example_in_the_docs_runs(spark, examples, tmp_path, monkeypatch):
    page = (examples.parent / "docs/scale.md").read_text()
    (tmp_path / "examples").symlink_to(examples)
    monkeypatch.chdir(tmp_path)
    exec(page.split("```python\n")[1].split("```")[0], {"spark": spark})
    assert b"crown" in joined(tmp_path / "by-currency")


def test_a_table_has_the_types_of_whole_columns(spark, tmp_path):
    def record(at):
        last = at == 999
        code, amount = ("007", "12345678901234567890.5") if last else (at, at)
        return (
            f'<p id="{at}" from="2020-01-{1 + at % 28:02}"><team>T{at % 5}</team>'
            f"<code>{code}</code><amount>{amount}</amount><share>{0.5 if last else 1}</share></p>"
        )

    source = tmp_path / "in.xml"
    source.write_text(f"<r>{''.join(map(record, range(1000)))}</r>")
    guard = "MORPH (GROUP team) [ p [ code amount share ] ]"
    frame = xmorph.spark.table(spark, guard, source, time="from,to", part_size=SMALL)
    assert dict(frame.dtypes) == {
        "team": "string",
        "id": "bigint",
        "code": "string",
        "amount": "decimal(38,1)",
        "share": "double",
        "from": "date",
        "to": "date",
    }
    rows = [row.asDict() for row in frame.collect()]
    assert rows == pyarrow.table(xmorph.read(source, time="from,to").transform(guard)).to_pylist()
    assert (rows[0]["from"], rows[0]["to"], rows[0]["amount"]) == (
        date(2020, 1, 1),
        None,
        Decimal(0),
    )


def test_a_refusal_or_a_fault_comes_before_any_output(spark, source, tmp_path):
    out = tmp_path / "out"

    def run(guard):
        xmorph.spark.transform(spark, guard, source, out, time="from,to", part_size=SMALL // 2)

    with pytest.raises(xmorph.GuardError, match="`COUNT person` cannot run in parts"):
        run("MORPH staff [ COUNT person ]")
    source.write_text(staff().replace("<team>T0</team>", "", 3), encoding="utf-8")
    with pytest.raises(xmorph.LossError, match="3 person elements have no team"):
        run(GROUP)
    source.write_text(staff().replace('id="900"', "id=900"), encoding="utf-8")
    with pytest.raises(xmorph.InputError) as fault:
        run(GROUP)
    assert (fault.value.file, fault.value.line, fault.value.column) == (str(source), 1031, 9)
    assert not out.exists()


def test_nothing_is_overwritten_or_silently_missing(spark, source, tmp_path):
    with pytest.raises(xmorph.FileError, match="is not empty"):
        xmorph.spark.transform(spark, GROUP, source, tmp_path)
    with pytest.raises(xmorph.FileError, match="there is no file at"):
        xmorph.spark.table(spark, GROUP, tmp_path / "*.json")
