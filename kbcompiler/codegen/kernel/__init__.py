"""The simulator's fixed parts. `kbc build` copies their source into each generated file.

So they import only NumPy, numba's compiler (llvmlite), the standard library and each other, and
no two of them define the same name. They use no dataclass, which fails in a module that is loaded
without an entry in `sys.modules`.
"""
