"""Compile a CNF and count its models through ctypes.

python3 examples_c/count.py target/release/libvssdd.so samples/queens-8.cnf
"""

import ctypes
import os
import sys
from ctypes import POINTER, c_char_p, c_void_p


def count_models(library: ctypes.CDLL, path: str) -> str:
    """The exact count, in decimal."""
    library.vssdd_compile_file.argtypes = [c_char_p, POINTER(c_void_p)]
    library.vssdd_compile_file.restype = c_void_p
    library.vssdd_global_model_count_str.argtypes = [c_void_p, c_void_p]
    # With c_char_p, ctypes would copy the string and lose the pointer that must be released.
    library.vssdd_global_model_count_str.restype = c_void_p
    library.vssdd_last_error_message.restype = c_char_p

    manager = c_void_p()
    node = library.vssdd_compile_file(os.fsencode(path), ctypes.byref(manager))
    digits = c_void_p(library.vssdd_global_model_count_str(node, manager))
    try:
        if not digits:
            raise RuntimeError(library.vssdd_last_error_message().decode())
        return ctypes.string_at(digits).decode()
    finally:
        library.vssdd_string_free(digits)
        library.vssdd_manager_free(manager)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    print(count_models(ctypes.CDLL(sys.argv[1]), sys.argv[2]), "models")
