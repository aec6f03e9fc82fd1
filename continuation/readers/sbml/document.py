"""From a file to one flat libsbml model."""

import tempfile
from pathlib import Path
from typing import Any

from ...base import InputError
from ..reading import Reading
from ..text import LineError
from .vetting import MAIN, Vetted

MISSING = 'reading SBML needs python-libsbml: pip install "foldline[sbml]"'
HARMLESS = ("comp", "l3v2extendedmath", "layout", "render", "groups", "fbc", "req")


def document_of(reading: Reading) -> Any:
    """It owns its model, which is valid only while it lives."""
    try:
        import libsbml
    except ImportError:
        raise InputError(MISSING) from None
    texts = Vetted(reading).texts
    document = libsbml.readSBMLFromString(texts[MAIN])
    _check(document, reading)
    if document.isPackageEnabled("comp"):
        _flatten(document, texts)
    return document


def _check(document: Any, reading: Reading) -> None:
    import libsbml

    if document.getLevel() == 1:
        raise LineError(document.getLine(), "SBML level 1 is not read; convert it to level 2 or 3")
    namespaces = document.getNamespaces()
    for uri in map(namespaces.getURI, range(namespaces.getLength())):
        parts = uri.removeprefix("http://www.sbml.org/sbml/level3/").split("/")
        if len(parts) == 3 and parts[1] not in HARMLESS and document.getPackageRequired(uri):
            raise LineError(document.getLine(), f"the SBML package {parts[1]!r} is not supported")
    serious = (libsbml.LIBSBML_CAT_XML, libsbml.LIBSBML_CAT_MATHML_CONSISTENCY)
    for error in _errors(document):
        if error.isFatal() or error.getCategory() in serious or not document.getModel():
            raise LineError(error.getLine(), f"not valid SBML: {_cause(error)}")
        reading.warn(error.getLine(), f"libsbml passes over a fault: {_cause(error)}")
    if not document.getModel():
        raise LineError(document.getLine(), "the file holds no model")


def _errors(document: Any) -> list[Any]:
    errors = map(document.getError, range(document.getNumErrors()))
    return [error for error in errors if error.isError() or error.isFatal()]


def _cause(error: Any) -> str:
    """libsbml's messages quote the rule first, and say last what broke it."""
    return str(error.getMessage()).strip().split("\n")[-1].strip()[:200].rstrip(".")


def _flatten(document: Any, texts: dict[str, str]) -> None:
    """In a folder that holds the vetted files alone, so that libsbml can find no other."""
    import libsbml

    options = libsbml.ConversionProperties()
    options.addOption("flatten comp", True)
    options.addOption("performValidation", False)
    options.addOption("abortIfUnflattenable", "requiredOnly")
    with tempfile.TemporaryDirectory() as folder:
        for name in texts.keys() - {MAIN}:
            (path := Path(folder, name)).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(texts[name], "utf-8")
        document.setLocationURI(f"file:{Path(folder, 'main.xml').as_posix()}")
        document.getErrorLog().clearLog()
        if document.convert(options) != libsbml.LIBSBML_OPERATION_SUCCESS:
            cause = next(map(_cause, _errors(document)[::-1]), "libsbml gives no reason")
            raise LineError(document.getLine(), f"its submodels cannot be flattened: {cause}")
