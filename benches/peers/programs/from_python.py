"""Does one job from Python: `from_python.py JOB GUARD INPUT OUTPUT`.

It adds the seconds that the job took, without Python's start and the imports, to OUTPUT.seconds.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

job, guard, source, output = sys.argv[1:]


def timed(work: Callable[[], Any]) -> Any:
    start = time.perf_counter()
    outcome = work()
    with open(f"{output}.seconds", "a") as file:
        print(time.perf_counter() - start, file=file)
    return outcome


def with_lxml() -> Any:
    departments, employees, starts, ends = [], [], [], []
    for _, employee in etree.iterparse(source, tag="employee"):
        department = employee.find("department")
        # In this input a department's period lies within its employee's.
        start, end = department.get("TimeElement")[1:-1].split(", ")
        departments.append(department.text)
        employees.append(int(employee.get("id")))
        starts.append(int(start))
        ends.append(int(end))
        employee.clear()
    return pyarrow.table({"department": departments, "id": employees, "from": starts, "to": ends})


if job == "write":
    import xmorph

    timed(lambda: xmorph.read(source).transform(guard).write(output, compact=True))
else:
    import pyarrow

    # Its first table makes pyarrow import pandas, if that is installed.
    pyarrow.table({"first": [1]})
    if job == "lxml":
        from lxml import etree

        table = timed(with_lxml)
    else:
        import xmorph

        table = timed(lambda: pyarrow.table(xmorph.read(source).transform(guard)))
    with open(output, "w") as file:
        columns = (table[name].to_pylist() for name in ("department", "id", "from", "to"))
        file.writelines(f"{row}\n" for row in zip(*columns, strict=True))
