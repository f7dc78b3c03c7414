"""Write the reference pages from the code: python docs/generate.py"""

import json
import re
from pathlib import Path
from typing import Any

from fefat.case.schema.case import CaseSection

NOTE = "<!-- Written by docs/generate.py. Change the code, not this page. -->"
_TYPES = {"string": "text", "integer": "whole number", "boolean": "true or false"}


def _tables_in(value: dict[str, Any]) -> list[str]:
    return list(dict.fromkeys(re.findall(r'"#/\$defs/(\w+)"', json.dumps(value))))


def _form(value: dict[str, Any]) -> str:
    if "anyOf" in value:
        return " or ".join(_form(v) for v in value["anyOf"] if v.get("type") != "null")
    if "const" in value or "enum" in value:
        return ", ".join(f"`{name}`" for name in value.get("enum") or [value["const"]])
    if "x-form" in value:
        return value["x-form"] + "".join(f', as `"{e}"`' for e in value.get("examples", []))
    if value.get("type") == "array":
        return "tables" if _tables_in(value) else "list"
    kind = value.get("type", "object")
    return "table" if kind == "object" else _TYPES.get(kind, kind)


def _section(
    table: dict[str, Any], path: str, title: str, schema: Any, done: set[str]
) -> list[str]:
    lines = [f"## {title}", "", table["description"], ""]
    lines += ["| Key | Value | Default | Meaning |", "| --- | --- | --- | --- |"]
    below = []
    for key, value in table["properties"].items():
        inner = _tables_in(value)
        meaning = value.get("description") or ("See its own table." if inner else "")
        default = "required" if key in table.get("required", ()) else value.get("default")
        if default not in ("required", None, ""):
            default = f"`{json.dumps(default)}`"
        lines.append(
            f"| `{key}` | {_form(value)} | {default or ''} | {' '.join(meaning.split())} |"
        )
        for name in inner:
            if name not in done:
                done.add(name)
                child, dotted = schema["$defs"][name], f"{path}.{key}".lstrip(".")
                heading = f"`[[{dotted}]]`" if _form(value) == "tables" else f"`[{dotted}]`"
                if kind := child["properties"].get("type", {}).get("const"):
                    heading += f' with `type = "{kind}"`'
                below += _section(child, dotted, heading, schema, done)
    return [*lines, "", *below]


def pages() -> dict[str, str]:
    schema = CaseSection.model_json_schema()
    keys = [NOTE, "", "# Case keys", "", "[Case files](case-files.md) explains the rules.", ""]
    return {
        "case.schema.json": json.dumps(schema, indent=1) + "\n",
        "case-keys.md": "\n".join(keys + _section(schema, "", "Top level", schema, set())),
    }


if __name__ == "__main__":
    for name, text in pages().items():
        (Path(__file__).parent / name).write_text(text, encoding="utf-8")
