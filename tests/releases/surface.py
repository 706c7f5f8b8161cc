"""Prints what a program or a stored site can rely on, one fact a line.

It is run as a script, by a release's own code and by today's, so it uses only what every release has.
"""

import hashlib
import inspect
import os
import re
import sys
from pathlib import Path

import click
import django

import scoring
from breathboard.cli import main

APPS = ("challenge", "submissions", "judging")
# A fact with this in it is a demand on the caller, so today must have no new one.
DEMAND = " is required"


def commands():
    context = click.Context(main)
    for name in main.list_commands(context):
        yield f"command {name}"
        parameters = main.get_command(context, name).params
        for place, each in enumerate(each for each in parameters if isinstance(each, click.Argument)):
            yield f"command {name}: argument {place} takes {each.nargs}"
            yield from [f"command {name}: argument {place}{DEMAND}"] * each.required
        for each in (each for each in parameters if isinstance(each, click.Option)):
            yield from (
                f"command {name}: {flag} {'is a flag' if each.is_flag else 'takes a value'}"
                for flag in each.opts
            )
            yield from [f"command {name}: {each.opts[-1]}{DEMAND}"] * each.required
            yield from [f"command {name}: {each.opts[-1]} reads {each.envvar}"] * bool(each.envvar)


def python_names():
    for name in scoring.__all__:
        thing = getattr(scoring, name)
        yield f"python {name}"
        # Of a bundle, only its notes are public.
        if name == "Bundle":
            yield from ["python Bundle.notes"] * ("notes" in inspect.signature(thing).parameters)
            continue
        for place, each in enumerate(inspect.signature(thing).parameters.values()):
            yield f"python {name}: parameter {place} is {each.name}"
            yield from [f"python {name}: {each.name}{DEMAND}"] * (each.default is each.empty)
    examples = (scoring.Result(), scoring.Refused([]), scoring.Problem("", 0, ""))
    for example in examples:
        members = {*vars(example), *vars(type(example))} & {*vars(example), "as_json"}
        yield from (f"python {type(example).__name__}.{member}" for member in members)


def keys(schema, path, components, is_request):
    schema = components[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    if "type" in schema:
        yield f"{path} is {schema['type']}"
    yield from (f"{path} may be {value}" for value in schema.get("enum", []))
    for part in schema.get("allOf", []):
        yield from keys(part, path, components, is_request)
    if "items" in schema:
        yield from keys(schema["items"], f"{path}[]", components, is_request)
    for name, inner in schema.get("properties", {}).items():
        if name in schema.get("required", []):
            yield f"{path}.{name}{DEMAND if is_request else ' is always there'}"
        yield from keys(inner, f"{path}.{name}", components, is_request)


def routes():
    from drf_spectacular.generators import SchemaGenerator

    document = SchemaGenerator().get_schema(public=True)
    components = document["components"]["schemas"]
    for address, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"route {method.upper()} {address}"
            yield route
            for each in operation.get("parameters", []):
                yield f"{route}: takes {each['name']} in the {each['in']}"
                yield from [f"{route}: {each['name']}{DEMAND}"] * each.get("required", False)
            bodies = {"request": operation.get("requestBody", {}), **operation["responses"]}
            for status, body in bodies.items():
                yield from [f"{route}: answers {status}"] * (status != "request")
                for kind, content in body.get("content", {}).items():
                    yield from keys(
                        content["schema"], f"{route}: {status} {kind} ", components, status == "request"
                    )


def stored():
    from django.apps import apps

    from breathboard.celery import app

    for label in APPS:
        config = apps.get_app_config(label)
        for model in config.get_models():
            yield from (
                f"column {model._meta.db_table}.{field.column}" for field in model._meta.concrete_fields
            )
        for path in Path(config.path, "migrations").glob("0*.py"):
            yield f"migration {label}/{path.name} {hashlib.sha256(path.read_bytes()).hexdigest()[:16]}"
    app.loader.import_default_modules()
    yield from (f"task {name}" for name in app.tasks if not name.startswith("celery."))


def settings():
    """The variables that the source names."""
    root = Path(scoring.__file__).parents[1]
    source = "".join(
        path.read_text() for room in (*APPS, "breathboard", "scoring") for path in (root / room).rglob("*.py")
    )
    yield from (f"setting {name}" for name in re.findall(r'"(BREATHBOARD_\w+|[A-Z]+_URL)"', source))
    yield from (f"setting BREATHBOARD_MAX_{name}" for name in re.findall(r'_setting\("(\w+)"', source))


def broken(released, today):
    """What the release had and today lacks, and what today demands of a caller that the release did not."""
    known = {fact.partition(": ")[0] for fact in released}
    lost = [f"lost: {fact}" for fact in sorted(released - today) if not fact.endswith(DEMAND)]
    return lost + [
        f"new: {fact}"
        for fact in sorted(today - released)
        if fact.endswith(DEMAND) and fact.partition(": ")[0] in known
    ]


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "breathboard.settings"
    django.setup()
    sys.stdout.writelines(
        f"{fact}\n" for fact in sorted({*commands(), *python_names(), *routes(), *stored(), *settings()})
    )
