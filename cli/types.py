"""Option values with a syntax of their own."""

from typing import Any

import click


class _Parsed(click.ParamType):  # type: ignore[type-arg]
    expected: str

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.parse(value.replace("−", "-"))
        except ValueError:
            self.fail(f"{value!r} is not {self.expected}", param, ctx)

    def parse(self, text: str) -> Any:
        raise NotImplementedError


class Range(_Parsed):
    name, expected = "LO:HI", "a range such as 0:50"

    def parse(self, text: str) -> tuple[float, float]:
        low, high = text.split(":")
        return float(low), float(high)


class Assignment(_Parsed):
    name, expected = "NAME=VALUE", "a name and a number, such as beta=15"

    def parse(self, text: str) -> tuple[str, float]:
        name, value = text.split("=")
        return name.strip(), float(value)


class Numbers(_Parsed):
    name, expected = "A,B,...", "a list of numbers such as 0.1,0.4,0.9"

    def parse(self, text: str) -> list[float]:
        return [float(part) for part in text.split(",")]


class NumberOrName(_Parsed):
    name, expected = "NUMBER|NAME", "a number or a parameter's name"

    def parse(self, text: str) -> float | str:
        return text if text.isidentifier() else float(text)


class Ramp(_Parsed):
    name, expected = "NAME=FROM:TO", "a name and two values, such as beta=5:50"

    def parse(self, text: str) -> tuple[str, tuple[float, float]]:
        name, ends = text.split("=")
        return name.strip(), Range().parse(ends)


class Bound(Ramp):
    name, expected = "NAME=LO:HI", "a name and a range, such as x=-2:2"


class Course(Ramp):
    expected = "a name and two values, such as beta=50:20, or a name and a formula in t"

    def parse(self, text: str) -> tuple[str, Any]:
        name, course = text.split("=", 1)
        return super().parse(text) if ":" in course else (name.strip(), course)


class Names(_Parsed):
    name, expected = "A,B", "a list of names"

    def parse(self, text: str) -> list[str]:
        return [part.strip() for part in text.split(",")]


class Count(_Parsed):
    name, expected = "COUNT", "a whole number"

    def parse(self, text: str) -> int:
        if not (number := float(text)).is_integer():
            raise ValueError
        return int(number)
