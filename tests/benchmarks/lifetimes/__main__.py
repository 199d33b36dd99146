"""What following the advice costs over perfect knowledge, in simulated fleets, beside other policies."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product, starmap
from multiprocessing import get_context

from tests.benchmarks.lifetimes.scoring import markdown, score
from tests.benchmarks.lifetimes.worlds import WORLDS


def positive(text):
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse(arguments):
    names = "; ".join(f"{number}: {world.name}" for number, world in WORLDS.items())
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.lifetimes", description=__doc__)
    parser.add_argument("--worlds", type=int, nargs="+", choices=WORLDS, default=list(WORLDS), help=names)
    parser.add_argument("--seeds", type=positive, nargs="+", default=[1, 2, 3, 4, 5], help="a fleet for each")
    parser.add_argument("--vehicles", type=positive, default=300)
    parser.add_argument("--years", type=positive, default=12, help="years of decisions")
    parser.add_argument("--jobs", type=positive, default=1, help="processes")
    parser.add_argument("--no-product", action="store_true", help="score only the other policies, which is quick")
    return parser.parse_args(arguments)


def score_all(runs, jobs):
    if jobs == 1:
        return list(starmap(score, runs))
    # polars' threads do not survive a fork.
    with ProcessPoolExecutor(jobs, mp_context=get_context("spawn")) as pool:
        futures = [pool.submit(score, *run) for run in runs]
        return [future.result() for future in futures]


def main(arguments=None):
    options = parse(arguments)
    runs = [
        (WORLDS[number], options.vehicles, seed, options.years, not options.no_product)
        for number, seed in product(options.worlds, options.seeds)
    ]
    scores_by_world = {}
    for (world, *_), found in zip(runs, score_all(runs, options.jobs), strict=True):
        scores_by_world.setdefault(world.name, []).append(found)
    print(markdown(scores_by_world))


if __name__ == "__main__":
    main()
