"""`python tools/compare_models.py A.json B.json`: fail unless two bias models are identical."""

import sys

from pipebias.bias_model import load_bias_model


def main(first: str, second: str) -> None:
    """Exit with the names of the keys in which the bias models at two paths differ, if any do."""
    one, other = (load_bias_model(path).content for path in (first, second))
    if differing := sorted(key for key in {*one, *other} if one.get(key) != other.get(key)):
        sys.exit(f"{first} and {second} differ in {', '.join(differing)}")
    print(f"The bias models are identical: {len(one['fits'])} fits.")


if __name__ == "__main__":
    main(*sys.argv[1:])
