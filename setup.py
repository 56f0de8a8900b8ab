"""Compile the Cython kernels. CBPGRAPH_BOUNDSCHECK=1 restores Cython's index checks."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

CHECKED = os.environ.get("CBPGRAPH_BOUNDSCHECK") == "1"
# Fused multiply-add stays off, so results do not depend on which vector width the CPU picks.
FLAGS = [] if sys.platform == "win32" else ["-O0" if CHECKED else "-O3", "-g0", "-ffp-contract=off"]
ROOTS = {"cbpgraph": "cbpgraph", "cbpgraph_plugins": "plugins"}

packages, extensions = [], []
for name, folder in ROOTS.items():
    below = find_packages(folder, exclude=["example", "example.*"])
    packages += [name, *(f"{name}.{package}" for package in below)]
    for source in sorted(Path(folder).rglob("*.pyx")):
        module = ".".join([name, *source.relative_to(folder).with_suffix("").parts])
        extensions.append(
            Extension(
                module,
                [source.as_posix()],
                include_dirs=[source.parent.as_posix()],
                extra_compile_args=FLAGS,
            )
        )

setup(
    packages=packages,
    package_dir=ROOTS,
    package_data={"": ["py.typed", "*.pyi"]},
    include_package_data=False,
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    options={
        "build": {"build_base": "build/checked" if CHECKED else "build"},
        "build_ext": {"parallel": os.cpu_count()},
    },
)
