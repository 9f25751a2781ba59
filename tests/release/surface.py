"""What a release offers, as a compact record: `python -m tests.release.surface CHECKOUT > tests/data/released.json`."""

import ast
import json
import re
import subprocess
import sys
from pathlib import Path


def _shape(schema):
    """A schema's type in a few words, with null and each enum value as a member of its own."""
    if "$ref" in schema:
        return [schema["$ref"].rpartition("/")[2]]
    if "anyOf" in schema or "allOf" in schema:
        return sorted(word for option in schema.get("anyOf") or schema["allOf"] for word in _shape(option))
    if "enum" in schema or "const" in schema:
        return sorted(f"={value}" for value in schema.get("enum", [schema.get("const")]))
    if schema.get("type") == "array":
        return [f"[{word}]" for word in _shape(schema.get("items", {}))]
    kinds = schema.get("type", "any")
    return sorted(kinds) if isinstance(kinds, list) else [kinds]


def _fields(named, required):
    return {name + "!" * (name in required): " ".join(_shape(schema)) for name, schema in named.items()}


def _operation(operation):
    parameters = operation.get("parameters", ())
    required = [item["name"] for item in parameters if item.get("required")]
    contents = {"body": operation.get("requestBody", {}), **operation["responses"]}
    return {
        "id": operation["operationId"],
        "query": _fields({item["name"]: item["schema"] for item in parameters}, required),
        "content": {
            f"{place} {kind}": " ".join(_shape(content.get("schema", {})))
            for place, part in contents.items()
            for kind, content in part.get("content", {}).items()
        },
    }


def http_surface(specification):
    """A `!` marks what is required. Requests are the closed schemas."""
    schemas = specification["components"]["schemas"]
    return {
        "operations": {
            f"{verb} {path}": _operation(operation)
            for path, verbs in specification["paths"].items()
            for verb, operation in verbs.items()
        },
        "schemas": {name: _fields(s.get("properties", {}), s.get("required", ())) for name, s in schemas.items()},
        "requests": [name for name, schema in schemas.items() if schema.get("additionalProperties") is False],
    }


def _definitions(path):
    """Public functions with their arguments, and public classes."""
    found = {}
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef) and not node.name.startswith("_"):
            found[node.name] = " ".join(argument.arg for argument in node.args.args)
        elif isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
            found[node.name] = None
    return found


def _printed(root, *arguments):
    return subprocess.run([sys.executable, *arguments], cwd=root, capture_output=True, text=True, check=True).stdout


def flags(root):
    helps = {
        name: _printed(root, "-m", "service", name, "--help") for name in ("serve", "forecast", "compile", "openapi")
    }
    return {name: sorted(set(re.findall(r"^  (--[\w-]+)", text, re.MULTILINE))) for name, text in helps.items()}


def codes(root):
    source = "".join(path.read_text() for folder in ("engine", "service") for path in (root / folder).rglob("*.py"))
    return sorted(set(re.findall(r'(?:ForecastError|Failure|Refusal|Notice|warn)\(\s*(?:\d+,\s*)?"(\w+)"', source)))


def surface(root):
    files = sorted(path for package in ("engine", "service") for path in (root / package).rglob("*.py"))
    names = (".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__") for path in files)
    pages = {page: (root / "docs" / page).read_text() for page in ("quick-start.md", "architecture.md")}
    return http_surface(json.loads((root / "openapi/openapi.json").read_text())) | {
        "modules": {name: _definitions(path) for name, path in zip(names, files, strict=True)},
        "examples": {page: re.findall(r"^```python\n(.*?)^```", text, re.M | re.S)[0] for page, text in pages.items()},
        "flags": flags(root),
        "settings": _printed(
            root, "-c", "from service.settings import Settings; print(*Settings.model_fields)"
        ).split(),
        "codes": codes(root),
    }


def _lines(part):
    if not isinstance(part, dict):
        return json.dumps(part)
    return "{\n" + ",\n".join(f"{json.dumps(name)}: {json.dumps(item)}" for name, item in part.items()) + "\n}"


if __name__ == "__main__":
    print("{" + ",\n".join(f'"{name}": {_lines(part)}' for name, part in surface(Path(sys.argv[1])).items()) + "}")
