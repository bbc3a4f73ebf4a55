"""Runs inside GIMP's batch interpreter, and calls the functions that `RunningGimp.call` names."""

import importlib
import traceback
from multiprocessing.connection import Client


def serve(address):
    with Client(address) as host:
        while True:
            try:
                module, name, arguments, keywords = host.recv()
            except EOFError:
                return
            try:
                host.send((None, getattr(importlib.import_module(module), name)(*arguments, **keywords)))
            except BaseException:  # pytest's own failures are not Exceptions
                host.send((traceback.format_exc(), None))
