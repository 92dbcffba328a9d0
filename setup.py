"""What pyproject.toml cannot say: packages from three folders, and the Cython kernels."""

import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

# No fused multiply-add, so that every processor gives the same result.
FLAGS = [] if sys.platform == "win32" else ["-O3", "-ffp-contract=off", "-fno-math-errno"]
KERNELS = [
    Extension(".".join(path.with_suffix("").parts[1:]), [path.as_posix()], extra_compile_args=FLAGS)
    for path in sorted(Path("host").rglob("*.pyx"))
]
CARRIED = {"comascope._firmware": "firmware", "comascope._models": "models"}

setup(
    packages=[*find_packages("host"), *find_packages("firmware"), *CARRIED],
    package_dir={"comascope": "host/comascope", "headbox": "firmware/headbox", **CARRIED},
    package_data={"": ["*.bin", "*.md", "*.pyi", "py.typed", "templates/*", "web/*"]},
    include_package_data=False,
    ext_modules=cythonize(KERNELS, build_dir="build", language_level=3),
)
