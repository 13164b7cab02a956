"""Remedies for the ways in which people most often trip over YAML."""

import re

_CLOSING = {"(": ")", "[": "]", "{": "}"}
_EXPRESSION = re.compile(r"(?:(?<=[{\[,])\s*|(?<=:)\s+)(=)")
_INDEXED_PATH = re.compile(r"[{\[,].*?(?<![\w\"'.\]])([\w.-]+\[\d+\][\w.\[\]-]*)")


_CURLY = re.compile(r"(^ *|[:,-] +|[\[{] *)(?:[“„]([^“”„\\]*)[”“]|‘([^‘’]*)’)(?= *(?:[,:\]}#]|$))")


def straighten_quotes(text: str) -> str:
    """Undo a word processor's curling of the quotes around a value."""

    def straight(found: re.Match[str]) -> str:
        return f'{found[1]}"{found[2]}"' if found[3] is None else f"{found[1]}'{found[3]}'"

    if text.isascii():
        return text
    lines = text.split("\n")
    return "\n".join(line if '"' in line or "'" in line else _CURLY.sub(straight, line) for line in lines)


def whole_expression(line: str, start: int) -> str:
    """The expression that begins at `start`, up to where its author meant it to end."""
    expected: list[str] = []
    for position in range(start, len(line)):
        sign = line[position]
        if expected and sign == expected[-1]:
            expected.pop()
        elif expected and expected[-1] in "'\"":
            continue
        elif sign in "'\"" or sign in _CLOSING:
            expected.append(_CLOSING.get(sign, sign))
        elif not expected and (sign in ",]}" or line[position : position + 2] == ": "):
            return line[start:position].rstrip()
    return line[start:].rstrip()


def quote_expression(expression: str) -> str:
    quoted = f'"{expression}"' if '"' not in expression else "'" + expression.replace("'", "''") + "'"
    return f"inside {{...}} or [...], an expression with a comma or braces needs quotes; write {quoted}"


def for_syntax_error(line: str) -> str | None:
    """What is wrong with a line that YAML could not read, if it is one of the usual things."""
    line = line[:2000]
    if "\t" in line[: len(line) - len(line.lstrip(" \t-"))]:
        return "this line is indented with a tab, and what it means depends on the width of tabs; indent with spaces"
    if line.startswith("```"):
        return "this is a Markdown fence, copied with the pattern; remove the lines that start with ```"
    if re.search("[“”‘’„]", line.partition(" #")[0]):
        return "curly quotes are not quotes in YAML; replace them with straight ones"
    for found in _EXPRESSION.finditer(line):
        expression = whole_expression(line, found.start(1))
        if re.search(r"[,{}\[\]]", expression):
            return quote_expression(expression)
    if path := _INDEXED_PATH.search(line):
        return f'inside {{...}} or [...], a path with an index needs quotes; write "{path[1]}"'
    return None
