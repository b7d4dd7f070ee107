"""Hand the dependency lists of settings.ini to setuptools."""

from configparser import ConfigParser

from setuptools import setup

settings = ConfigParser()
settings.read("settings.ini", encoding="utf-8")
lists = {name: value.split() for name, value in settings.defaults().items()}

setup(
    install_requires=lists["requirements"],
    extras_require={"mpi": lists["mpi_requirements"], "dev": lists["dev_requirements"]},
)
