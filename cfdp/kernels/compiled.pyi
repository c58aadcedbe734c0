from types import ModuleType

# Those that this processor can run, the fastest last. Each has the functions of reference.py.
variants: list[ModuleType]
