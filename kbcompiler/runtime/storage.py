"""Results as files: CSV and JSON hold the numbers; Parquet and NetCDF also hold their record."""

from __future__ import annotations

import json
import math
import os
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from kbcompiler.diagnostics import Diagnostic, InputError
from kbcompiler.files import replacing
from kbcompiler.runtime.results import FORMAT, Result, Trajectories, listed

if TYPE_CHECKING:
    import xarray

_NETCDF = (".nc", ".netcdf")
_PARQUET = (".parquet", ".pq")
_LAYOUT = b"kbc_layout"


def check_destination(path: Path) -> None:
    """Refuse now a file that could not be written when the work is done."""
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if path.is_dir():
        cause = "it is a folder"
    elif not folder.is_dir():
        cause = f"{folder} is not a folder"
    elif not (path.is_char_device() or os.access(folder, os.W_OK)):
        cause = "permission denied"
    else:
        return
    raise InputError(Diagnostic(f"cannot write {path}: {cause}", hint="choose another name"))


def check_table_path(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".json", *_PARQUET, *_NETCDF):
        hint = "end the name in .csv, .json, .parquet or .nc; `-o -` writes CSV to standard output"
        raise InputError(Diagnostic(f"cannot tell the format of {path} from its name", hint=hint))
    check_destination(path)


def write_csv(result: Result, stream: TextIO) -> None:
    """Each number has the fewest digits that read back to the same bits."""
    stream.write(",".join(result.header()) + "\n")
    for block in result.blocks():
        cells = [map(repr, (c.astype(int) if c.dtype == bool else c).tolist()) for c in block]
        stream.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")


def write_json(result: Result, stream: TextIO) -> None:
    encoder = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=listed)
    pieces = encoder.iterencode(result.document())
    while text := "".join(islice(pieces, 50_000)):
        stream.write(text)
    stream.write("\n")


def save(result: Result, path: Path) -> None:
    check_table_path(path)
    suffix = path.suffix.lower()
    with replacing(path) as scratch:
        if suffix in _NETCDF:
            result.to_dataset().to_netcdf(scratch, engine="h5netcdf")
        elif suffix in _PARQUET:
            _write_parquet(result, scratch)
        else:
            with scratch.open("w", encoding="utf-8", newline="\n") as stream:
                (write_csv if suffix == ".csv" else write_json)(result, stream)


def _write_parquet(result: Result, path: Path) -> None:
    """One row for each cell of the dataset; what has another shape goes in the metadata."""
    import pyarrow
    import pyarrow.parquet

    dataset = result.to_dataset()
    dims = next(iter(dataset.data_vars.values())).dims
    tabled = [str(name) for name, values in dataset.data_vars.items() if values.dims == dims]
    layout = {
        "dims": dims,
        "columns": {name: dataset[name].attrs for name in tabled},
        "rest": dataset.drop_vars(tabled).to_dict(),
    }
    metadata = {
        b"kbc_record": dataset.attrs["kbc_record"],
        _LAYOUT: json.dumps(layout, default=lambda number: number.item()),
    }
    if isinstance(result, Trajectories):
        blocks = result.blocks()
    else:
        cells = np.meshgrid(*(dataset[dim].values for dim in dims), indexing="ij")
        blocks = iter([[np.ravel(c) for c in (*cells, *(dataset[n].values for n in tabled))]])
    tables = (pyarrow.table(block, names=[*dims, *tabled], metadata=metadata) for block in blocks)
    first = next(tables)
    with path.open("wb") as stream, pyarrow.parquet.ParquetWriter(stream, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def _read_parquet(path: Path) -> xarray.Dataset:
    import pyarrow.parquet
    import xarray

    with path.open("rb") as stream:
        table = pyarrow.parquet.ParquetFile(stream).read()
    _check_format(path, table.schema.metadata[b"kbc_record"])
    layout = json.loads(table.schema.metadata[_LAYOUT])
    dataset = xarray.Dataset.from_dict(layout["rest"])
    shape = [dataset.sizes[dim] for dim in layout["dims"]]
    if math.prod(shape) != table.num_rows:
        raise ValueError("rows were added or removed")
    for name, attributes in layout["columns"].items():
        dataset[name] = (layout["dims"], table[name].to_numpy().reshape(shape), attributes)
    return dataset


def _check_format(path: Path, text: str | bytes) -> None:
    record: dict[str, Any] = json.loads(text)
    if record["format"] > FORMAT:
        message = f"{path} was written by kbc {record['version']}, in a newer format"
        raise InputError(Diagnostic(message, hint="upgrade kbcompiler"))


def open_result(source: str | Path) -> xarray.Dataset:
    """The dataset in a Parquet or NetCDF file that `simulate` or `sweep` wrote."""
    import xarray

    path = Path(source)
    try:
        if path.suffix.lower() in _PARQUET:
            return _read_parquet(path)
        dataset = xarray.load_dataset(path, engine="h5netcdf")
        _check_format(path, dataset.attrs["kbc_record"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = "it is not a stored result" if path.is_file() else "there is no such file"
        hint = "give a .parquet or .nc file that `simulate` or `sweep` wrote"
        raise InputError(Diagnostic(f"cannot open {path}: {cause}", hint=hint)) from error
    return dataset
