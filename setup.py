"""What pyproject.toml cannot say: the cffi modules, and the C sources as package data."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["fsw*", "hil*"]), "fsw.csrc"],
    package_dir={"fsw.csrc": "csrc"},
    package_data={
        "": ["py.typed", "**/*.toml", "coastlines.txt"],
        "fsw.csrc": ["**/*.[chS]", "**/*.ld"],
    },
    include_package_data=False,
    cffi_modules=["build.py:core_builder", "build.py:chip_builder"],
)
