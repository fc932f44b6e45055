"""Compute each answer of a few slow, pure functions once in a run of the tests, in whichever process asks first.

Hundreds of tests analyse and draw the same few pictures. An answer is kept on disk under a hash of all the arguments,
and of the number of threads, so that the tests which compare thread counts still compute both answers.
"""

import os
import sys
from functools import wraps
from importlib.machinery import PathFinder

FOLDER_VARIABLE = "CRACKVISION_TEST_ANSWERS"

IN_EVERY_PROCESS = {
    "crackvision.pipeline.detecting": ("read_scene", "mark_lines", "detect_lines"),
    "crackvision.pipeline.classifying": ("classify_picture",),
    "crackvision.pipeline.selecting": ("measure_quality",),
}
"""Only the pipeline's calls of these are remembered. Their own tests call them directly, and always compute."""
IN_OTHER_PROCESSES = IN_EVERY_PROCESS | {
    "crackvision.imaging.surface": ("_keypoints",),
    "crackvision.reporting.face_map": ("draw_map",),
    "crackvision.reporting.figures": ("overview",),
}
"""The further ones are wrapped where they are defined, and so not in the process that runs their own tests."""


def remembered(function):
    """Return the function with its answers kept. A call that names a file is computed, since the file may change."""

    @wraps(function)
    def recall(*arguments, **options):
        import pickle
        import tempfile
        from pathlib import Path

        import joblib

        given = (*arguments, *options.values())
        if any(isinstance(one, str | Path) and os.path.lexists(one) for one in given):
            return function(*arguments, **options)
        folder, threads = Path(os.environ[FOLDER_VARIABLE]), os.environ.get("CRACKVISION_THREADS")
        kept = folder / f"{function.__name__}-{joblib.hash((arguments, options, threads))}"
        if kept.exists():
            return pickle.loads(kept.read_bytes())
        answer = function(*arguments, **options)
        with tempfile.NamedTemporaryFile(dir=folder, delete=False) as scratch:
            pickle.dump(answer, scratch)
        Path(scratch.name).replace(kept)
        return answer

    return recall


def install(functions):
    """Wrap these functions of each module as it is imported, so that nothing is imported sooner than without this."""

    class Finder:
        @staticmethod
        def find_spec(name, path, target=None):
            if name not in functions or (spec := PathFinder.find_spec(name, path)) is None:
                return None
            execute = spec.loader.exec_module

            def execute_and_wrap(module):
                execute(module)
                for function in functions[name]:
                    setattr(module, function, remembered(getattr(module, function)))

            spec.loader.exec_module = execute_and_wrap
            return spec

    sys.meta_path.insert(0, Finder)
