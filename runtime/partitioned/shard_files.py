"""A folder of shards: a manifest in JSON, and an .npz file for each rank. docs/mpi.md gives the layout."""

import json
import os
import secrets
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from graphswitch.graph.arrays import MOST_VERTICES
from graphswitch.graph.doubts import WeightDoubts
from graphswitch.graph.ids import as_labels
from graphswitch.kernels.rows import csr
from graphswitch.kernels.topology import WEIGHT_TYPES, Csr
from graphswitch.partitioned.shard import Method, Shard
from graphswitch.support.errors import FormatError, InputError
from graphswitch.support.files import replacing

FORMAT, VERSION = "graphswitch-shards", 1
MANIFEST = "manifest.json"


def new_edition() -> str:
    """Names the shards of one write, so that two writes to a folder cannot be mixed up."""
    return secrets.token_hex(4)


def check_destination(folder: Path) -> None:
    if folder.exists() and not (folder.is_dir() and all(map(_is_ours, folder.iterdir()))):
        raise InputError(f"cannot write {folder}: it exists, and is no folder of shards. Name another.")
    if not folder.resolve().parent.is_dir():
        raise InputError(f"cannot write {folder}: its folder does not exist")
    if (folder / MANIFEST).exists():
        _manifest(folder)


def _is_ours(path: Path) -> bool:
    return path.name == MANIFEST or path.match("shard-*-*.npz") or path.match(".*.partial")


def _shard_path(folder: Path, edition: str, rank: int) -> Path:
    return folder / f"shard-{edition}-{rank}.npz"


@contextmanager
def writing(folder: Path, edition: str) -> Iterator[None]:
    """If the block fails, the folder is left as it was."""
    is_new = not folder.exists()
    try:
        yield
    except BaseException:
        for path in folder.glob(f"shard-{edition}-*.npz"):
            path.unlink(missing_ok=True)
        if is_new and folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()
        raise


def write_shard(folder: Path, edition: str, shard: Shard) -> None:
    arrays: dict[str, Any] = {**vars(shard.rows), "positions": shard.positions, "ids": shard.ids}
    if shard.ids is not None and shard.ids.dtype.kind != "i":
        labels = arrays.pop("ids").tolist()
        if not set(map(type, labels)) <= {str, int, float}:
            raise InputError("only numbers and text can be stored as ids.")
        arrays["labels"] = np.frombuffer(json.dumps(labels).encode(), np.uint8)
    folder.mkdir(exist_ok=True)
    with replacing(_shard_path(folder, edition, shard.rank)) as path, path.open("wb") as file:
        np.savez(file, **{name: array for name, array in arrays.items() if array is not None})


def write_manifest(folder: Path, edition: str, shard: Shard, doubts: WeightDoubts) -> None:
    """This is the moment at which the new shards replace any older ones."""
    facts = {"method": shard.method.value, "directed": shard.directed, "bounds": shard.bounds.tolist()}
    facts |= {"weight_doubts": doubts._asdict()} if any(doubts) else {}
    with replacing(folder / MANIFEST) as path:
        path.write_text(
            json.dumps({"format": FORMAT, "version": VERSION, "edition": edition, **facts}) + "\n"
        )
    for older in folder.glob("shard-*-*.npz"):
        if not older.name.startswith(f"shard-{edition}-"):
            older.unlink()


def read_shard(folder: Path, rank: int, ranks: int) -> Shard:
    manifest = _manifest(folder)
    try:
        bounds, method = np.array(manifest["bounds"], np.int64), Method.named(manifest["method"])
        path, directed = (
            _shard_path(folder, f"{int(manifest['edition'], 16):08x}", rank),
            manifest["directed"],
        )
        if not (bounds[0] == 0 and bounds[-1] <= MOST_VERTICES and (np.diff(bounds) >= 0).all()):
            raise ValueError
    except (KeyError, TypeError, ValueError, IndexError, OverflowError):
        raise _damaged(folder / MANIFEST, "it lacks a value, or holds an impossible one") from None
    if (parts := len(bounds) - 1) != ranks:
        raise InputError(
            f"{folder} has {parts} shards, and the run has {ranks} {'rank' if ranks == 1 else 'ranks'}. "
            f"Start it with mpiexec -n {parts}, or partition the graph again."
        )
    try:
        with np.load(path, allow_pickle=False) as stored:
            arrays = dict(stored)
        ids = arrays.get("ids")
        if "labels" in arrays:
            ids = as_labels(json.loads(arrays["labels"].tobytes())).astype(object)
        rows = Csr(arrays["offsets"], arrays["targets"], arrays.get("weights"))
    except FileNotFoundError:
        raise FormatError(f"{path}: rank {rank} cannot find its shard. Copy it there.") from None
    except (zipfile.BadZipFile, EOFError, KeyError, TypeError, ValueError) as error:
        raise _damaged(path, str(error)) from None
    shard = Shard(rank, bounds, rows, bool(directed), ids, method, arrays.get("positions"))
    if not _is_well_formed(shard):
        raise _damaged(path, "its arrays do not fit each other or the manifest")
    return shard


def holds_shards(folder: Path) -> bool:
    return folder.is_dir() and (any(folder.glob("shard-*-*.npz")) or all(map(_is_ours, folder.iterdir())))


def weight_doubts(folder: Path) -> WeightDoubts:
    try:
        return WeightDoubts(**_manifest(folder).get("weight_doubts", {}))
    except TypeError:
        raise _damaged(folder / MANIFEST, "it holds an impossible value") from None


def _manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        raise FormatError(f"{folder}: this is a folder, and holds no shards. Name a file in it.")
    try:
        manifest = json.loads(path.read_bytes())
    except ValueError:
        raise _damaged(path, "it is not JSON") from None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise FormatError(f"{path}: this is not the manifest of graphswitch's shards.")
    if manifest.get("version") != VERSION:
        raise FormatError(
            f"{folder}: these shards have version {manifest.get('version')}, and this release reads version "
            f"{VERSION}. Upgrade graphswitch, or partition the graph again."
        )
    return manifest


def _is_well_formed(shard: Shard) -> bool:
    """Kernels trust the arrays."""
    rows, positions, owned = shard.rows, shard.positions, int(shard.bounds[shard.rank + 1]) - shard.first
    expected: list[tuple[Any, int, tuple[Any, ...]]] = [
        (rows.offsets, owned + 1, (np.int32, np.int64)),
        (rows.targets, rows.targets.size, (np.int32,)),
        (rows.weights, rows.targets.size, WEIGHT_TYPES),
        (positions, owned, (np.int32,)),
        (shard.ids, owned, (np.int32, np.int64, object)),
    ]
    if not all(
        array is None or (array.shape == (size,) and array.dtype in types) for array, size, types in expected
    ):
        return False
    if positions is not None and not (np.diff(positions, prepend=-1, append=shard.bounds[-1]) > 0).all():
        return False
    return csr.survey(shard.among_all_rows()).well_formed


def _damaged(path: os.PathLike[str], cause: str) -> FormatError:
    return FormatError(f"{path}: the file is damaged: {cause}. Partition the graph again.")
