"""`python -m benchmarks [NAME...]` runs the `bench_NAME` modules, or all of them."""

import pkgutil
import sys
from importlib import import_module

import benchmarks


def main(names: list[str]) -> int:
    modules = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    known = [name.removeprefix("bench_") for name in modules if name.startswith("bench_")]
    if unknown := set(names) - set(known):
        sys.exit(f"no benchmark {', '.join(sorted(unknown))}; there are {', '.join(known)}")
    missed = 0
    for name in names or known:
        print(f"\n## {name}\n\n| What | Measured | Target | |\n|---|---|---|---|", flush=True)
        for finding in import_module(f"benchmarks.bench_{name}").run():
            verdict = {True: "met", False: "MISSED", None: ""}[finding.met]
            print(f"| {finding.what} | {finding.measured} | {finding.target} | {verdict} |")
            sys.stdout.flush()
            missed += finding.met is False
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
