"""Turns a program into machine code, with the LLVM that numba is built on, and caches it."""

from __future__ import annotations

import ctypes
import hashlib
import os
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

COMPILER_LOCK = threading.RLock()
_MAGIC = b"kbc machine code 1\n"


@cache
def target_cpu() -> tuple[str, str]:
    """The CPU's name and features. As in numba, two environment variables override them."""
    name = os.environ.get("NUMBA_CPU_NAME")
    features = os.environ.get("NUMBA_CPU_FEATURES")
    if features is None and name is None:
        with suppress(RuntimeError):  # LLVM cannot list the features of every host.
            features = llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), features or ""


def register_lanes() -> int:
    """How many reals the widest register holds; 4 unless the CPU is known to have AVX-512."""
    return 8 if "+avx512f" in target_cpu()[1].split(",") else 4


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = target_cpu()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=2, codemodel="jitdefault", jit=True)


def optimised(text: str, machine: Any) -> Any:
    """The program is vectorised and free of repeats already, so a few cheap passes suffice."""
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_sccp_pass()
    passes.add_aggressive_dce_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return module


class NativeFunction:
    """A compiled program. `write` makes its text, and is not called if `folder` has `key`."""

    def __init__(self, write: Callable[[], str], folder: Path | None = None, key: str = "") -> None:
        with COMPILER_LOCK:
            machine = target_machine()
            identity = repr((key, target_cpu(), machine.triple, llvm.llvm_version_info))
            name = hashlib.sha256(identity.encode()).hexdigest()[:40]
            code = _read_code(folder / f"{name}.bin") if folder else None
            if code is None:
                code = machine.emit_object(optimised(write(), machine))
                if folder:
                    _write_code(folder / f"{name}.bin", code)
            self._code = code  # The engine reads it in place.
            self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            self._engine.finalize_object()
            address = self._engine.get_function_address("run")
        self._function = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(address)

    def __call__(self, arguments: Sequence[Any]) -> None:
        """Call it without the GIL, on whole numbers and contiguous arrays."""
        words = [a.ctypes.data if hasattr(a, "ctypes") else int(a) for a in arguments]
        self._function((ctypes.c_uint64 * len(words))(*words))


def _sealed(code: bytes) -> bytes:
    return _MAGIC + hashlib.sha256(code).digest() + code


def _read_code(path: Path) -> bytes | None:
    """A damaged file would crash the process, so it counts as absent."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    code = stored[len(_sealed(b"")) :]
    return code if stored == _sealed(code) else None


def _write_code(path: Path, code: bytes) -> None:
    scratch = path.with_suffix(f".{os.urandom(6).hex()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.write_bytes(_sealed(code))
        scratch.replace(path)
    except OSError:  # Without a cache, the next run compiles again.
        with suppress(OSError):
            scratch.unlink()
