"""What a newer OpenAPI document takes away from programs that were written against an older one."""

from math import inf

_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")


def breaking_changes(old, new):
    comparison = _Comparison(old, new)
    for path, operations in old["paths"].items():
        for method, before in operations.items():
            place = f"{method.upper()} {path}"
            after = new["paths"].get(path, {}).get(method)
            if after is None:
                yield f"{place} is gone"
            else:
                yield from comparison.operations(place, before, after)


class _Comparison:
    def __init__(self, old, new):
        self.old_schemas, self.new_schemas = (each["components"]["schemas"] for each in (old, new))

    def operations(self, place, before, after):
        for role in set(before.get("x-roles", ())) - set(after.get("x-roles", ())):
            yield f"{place} is closed to the {role}"
        yield from self.schemas(place, _inputs(before), _inputs(after), is_input=True)
        yield from self.schemas(place, _outputs(before), _outputs(after), is_input=False)

    def schemas(self, place, before, after, is_input):
        """An input must take all that it took. An output must give nothing of a new kind."""
        olds, news = _choices(before, self.old_schemas), _choices(after, self.new_schemas)
        pairs = (
            [[(o, n) for n in news] for o in olds]
            if is_input
            else [[(o, n) for o in olds] for n in news]
        )
        for candidates in pairs:
            yield from min(
                (list(self._shapes(place, *pair, is_input)) for pair in candidates), key=len
            )

    def _shapes(self, place, before, after, is_input):
        narrow, wide = (before, after) if is_input else (after, before)
        if wide.get("type") not in (None, narrow.get("type")):
            yield f"{place} changed its type"
            return
        yield from _narrowings(place, narrow, wide)
        for name in set(wide.get("required", ())) - set(narrow.get("required", ())):
            yield f"{place} {name} is {'now required' if is_input else 'no longer always given'}"
        for name, schema in before.get("properties", {}).items():
            if name in after.get("properties", {}):
                yield from self.schemas(
                    f"{place} {name}", schema, after["properties"][name], is_input
                )
            else:
                yield f"{place} {name} is gone"
        for part in ("items", "additionalProperties"):
            if isinstance(before.get(part), dict) and isinstance(after.get(part), dict):
                yield from self.schemas(place, before[part], after[part], is_input)


def _narrowings(place, narrow, wide):
    if "enum" in wide and not set(narrow.get("enum", [object()])) <= set(wide["enum"]):
        yield f"{place} changed its values"
    if wide.get("pattern") not in (None, narrow.get("pattern")):
        yield f"{place} changed its pattern"
    tighter = [key for key in _LOWER_BOUNDS if wide.get(key, -inf) > narrow.get(key, -inf)]
    tighter += [key for key in _UPPER_BOUNDS if wide.get(key, inf) < narrow.get(key, inf)]
    for key in tighter:
        yield f"{place} changed its {key}"


def _choices(schema, named):
    if "$ref" in schema:
        return _choices(named[schema["$ref"].rpartition("/")[2]], named)
    alternatives = schema.get("anyOf") or schema.get("oneOf") or []
    return [choice for each in alternatives for choice in _choices(each, named)] or [schema]


def _inputs(operation):
    """Parameters and bodies, as the properties of one object."""
    parameters = operation.get("parameters", [])
    body = operation.get("requestBody", {})
    properties = {each["name"]: each["schema"] for each in parameters} | _by_media_type(body)
    required = [each["name"] for each in parameters if each["required"]]
    return {"properties": properties, "required": required + ["body"] * body.get("required", False)}


def _outputs(operation):
    successes = {code: reply for code, reply in operation["responses"].items() if code < "300"}
    return {"properties": {c: {"properties": _by_media_type(r)} for c, r in successes.items()}}


def _by_media_type(message):
    return {kind: each.get("schema", {}) for kind, each in message.get("content", {}).items()}
