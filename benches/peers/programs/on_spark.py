"""Groups an annotated company on two executors: `on_spark.py group GUARD INPUT OUTPUT`.

It writes to OUTPUT the seconds of three runs of xmorph, and then those of Spark's own XML reader:
as it is by default, and given a schema.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import pyspark
from pyspark.sql import SparkSession
from pyspark.sql import functions as sql

import xmorph.spark

_, guard, source, output = sys.argv[1:]

ANNOTATIONS = "_TimeElement string, _Probabilistic double"
VALUE = f"struct<_VALUE string, {ANNOTATIONS}>"
CHILDREN = ", ".join(f"{name} {VALUE}" for name in ("firstname", "lastname", "department"))
EMPLOYEE = f"_id string, {ANNOTATIONS}, {CHILDREN}"


def with_xmorph(spark: SparkSession, folder: str) -> None:
    xmorph.spark.transform(spark, guard, source, folder, compact=True)


def with_reader(spark: SparkSession, folder: str, schema: str | None = None) -> None:
    """It does less than the guard: it neither cuts periods nor unites them."""
    reader = spark.read.format("xml").option("rowTag", "employee")
    employees = (reader.schema(schema) if schema else reader).load(source)
    member = sql.struct(
        "_id", "department._TimeElement", "department._Probabilistic", "firstname", "lastname"
    )
    groups = employees.groupBy(sql.col("department._VALUE").alias("_name")).agg(
        sql.max("department._Probabilistic").alias("_Probabilistic"),
        sql.collect_list(member).alias("employee"),
    )
    groups.write.format("xml").option("rowTag", "department").save(folder)


def with_schema(spark: SparkSession, folder: str) -> None:
    with_reader(spark, folder, EMPLOYEE)


def counts(folder: str) -> list[int]:
    texts = [path.read_bytes() for path in Path(folder).glob("part-*")]
    return [sum(text.count(tag) for text in texts) for tag in (b"<department ", b"<employee ")]


os.environ.update(
    SPARK_HOME=os.path.dirname(pyspark.__file__),
    SPARK_LOCAL_IP="127.0.0.1",
    PYSPARK_PYTHON=sys.executable,
)
builder = SparkSession.builder.master("local-cluster[2,1,4096]").config(
    "spark.driver.host", "127.0.0.1"
)
session = (
    builder.config("spark.executor.memory", "4g").config("spark.ui.enabled", "false").getOrCreate()
)
# The executors have started before either side is timed.
session.sparkContext.parallelize(range(8), 8).count()
with tempfile.TemporaryDirectory() as scratch, open(output, "w") as file:
    jobs = (with_xmorph, with_xmorph, with_xmorph, with_reader, with_schema)
    for index, job in enumerate(jobs):
        start = time.perf_counter()
        job(session, f"{scratch}/{index}")
        print(time.perf_counter() - start, file=file)
    if len({tuple(counts(f"{scratch}/{index}")) for index in range(len(jobs))}) > 1:
        sys.exit("the outputs differ in their numbers of departments or employees")
session.stop()
