"""Whatever a user calls shows how. pytest runs the examples themselves as doctests."""

import doctest

import pytest
import surface


@pytest.mark.parametrize("package", surface.PACKAGES)
def test_everything_that_users_call_has_an_example(package):
    called = {name: v for name, v in surface.exports(package).items() if surface.call_of(v)}
    assert [name for name, item in called.items() if not has_example(item)] == []


def has_example(item):
    section = (item.__doc__ or "").partition("Examples:\n")[2]
    examples = doctest.DocTestParser().get_examples(section)
    return any(not example.options.get(doctest.SKIP) for example in examples)
