"""Small Minsky files, drawn in code, and what the compiler makes of them."""

import csv
import io
import itertools
from xml.sax.saxutils import escape


def _element(tag, content):
    if isinstance(content, list | tuple):
        inner = {"data": "vector", "vector": "string", "assetClasses": "AssetClass"}.get(tag, "int")
        return f"<{tag}>{''.join(_element(inner, part) for part in content)}</{tag}>"
    return f"<{tag}>{escape(str(content))}</{tag}>"


def _record(tag, fields):
    return f"<{tag}>{''.join(_element(*field) for field in fields.items())}</{tag}>\n"


class Drawing:
    """Each method adds an item and returns it. Where an item is expected, a number or a list of
    items will do.
    """

    def __init__(self, path):
        self.path = path
        self.ids = itertools.count()
        self.items, self.groups, self.wires = [], [], []
        self.about = {"schemaVersion": 3}
        self.solver = {"stepMax": 0.01, "order": 4, "tmax": "INF", "t0": 0}

    def item(self, kind, inputs=(), **fields):
        ports = [next(self.ids) for _ in range(1 + len(inputs))]
        item = {"id": next(self.ids), "type": kind, "ports": ports, **fields}
        self.items.append(item)
        for port, sources in enumerate(inputs, 1):
            self.wire(sources, item, port)
        return item

    def wire(self, sources, item, port=1):
        for source in sources if isinstance(sources, list) else [sources]:
            if not isinstance(source, dict):
                source = self.item("VarConstant", init=source)
            self.wires.append({"from": source["ports"][0], "to": item["ports"][port]})

    def parameter(self, name, value, **fields):
        return self.item("Variable:parameter", name=name, init=value, **fields)

    def flow(self, name, source=None, **fields):
        return self.item("Variable:flow", [[] if source is None else source], name=name, **fields)

    def stock(self, name):
        return self.item("Variable:stock", name=name)

    def op(self, name, *inputs):
        return self.item(f"Operation:{name}", inputs)

    def integral(self, name, rate, init=0, start=None):
        """Wire a rate that uses the integral itself afterwards, with `wire`."""
        variable = self.item("Variable:integral", [[]], name=name, init=init)
        operator = self.item("IntOp", [rate, [] if start is None else start], intVar=variable["id"])
        operator["ports"][0] = variable["ports"][0]
        return operator

    def function(self, name, expression, first=None, second=None):
        inputs = [[] if source is None else source for source in (first, second)]
        return self.item("UserFunction", inputs, name=name, expression=expression)

    def table(self, title, sides, *rows):
        """`sides` is like "ALE"; rows are cells joined by `|`, the first being the heading."""
        classes = [{"A": "asset", "L": "liability", "E": "equity"}[side] for side in sides]
        data = [[cell.strip() for cell in row.split("|")] for row in rows]
        return self.item("GodleyIcon", name=title, data=data, assetClasses=["asset", *classes])

    def group(self, members, name="", inputs=(), outputs=()):
        lists = {"items": members, "inVariables": inputs, "outVariables": outputs}
        ids = {key: [item["id"] for item in items] for key, items in lists.items()}
        self.groups.append({"id": next(self.ids), "type": "Group", "name": name, **ids})
        return self.groups[-1]

    def save(self):
        sections = [
            *(_element(*field) for field in self.about.items()),
            f"<wires>{''.join(_record('Wire', wire) for wire in self.wires)}</wires>",
            f"<items>\n{''.join(_record('Item', item) for item in self.items)}</items>",
            f"<groups>{''.join(_record('Group', group) for group in self.groups)}</groups>",
            _record("rungeKutta", self.solver),
        ]
        text = f'<Minsky xmlns="http://minsky.sf.net/minsky">{"".join(sections)}</Minsky>'
        self.path.write_text(text, encoding="utf-8")
        return self.path


def last_row(kbc, spec, until, names, *options):
    """The values at `until`, from `kbc simulate`."""
    run = kbc(
        "simulate", spec, "--until", until, "--every", until, "--output", ",".join(names),
        "-o", "-", *options,
    )  # fmt: skip
    assert run.status == 0, run.err
    row = list(csv.DictReader(io.StringIO(run.out)))[-1]
    assert abs(float(row["t"]) - until) < 1e-12
    return {name: float(row[name]) for name in names}
