"""PySDD's command: compiles a formula, counts its models and saves the result."""

import argparse
import logging
import os
import time
from collections.abc import Sequence
from decimal import Decimal

from vssdd.pysdd._weights import by_literal
from vssdd.pysdd._weights import read_weights as read_weights
from vssdd.pysdd.sdd import CompilerOptions, Fnf, SddManager, SddNode, Vtree, WmcManager

logger = logging.getLogger("pysdd.cli")


class CustomHelpFormatter(argparse.HelpFormatter):
    """Keeps the paragraphs of a description apart."""

    def _format_text(self, text: str) -> str:
        return "".join(map(super()._format_text, text.split("\n\n")))


def create_parser() -> argparse.ArgumentParser:
    """The parser of the command's flags."""
    parser = argparse.ArgumentParser(
        description="Compiles a CNF or a DNF to a sentential decision diagram.",
        epilog='A line "c weights" in the input, with weights for 1, -1, 2, -2 and so on, asks for a weighted count.',
        formatter_class=CustomHelpFormatter,
    )
    inputs = parser.add_mutually_exclusive_group()
    for group, flag, name, purpose in [
        (inputs, "-c", "cnf", "read this CNF"),
        (inputs, "-d", "dnf", "read this DNF"),
        (inputs, "-s", "sdd", "read this diagram, on the vtree of -v"),
        (parser, "-v", "vtree", "start from this vtree"),
        (parser, "-W", "output_vtree", "save the final vtree"),
        (parser, "-V", "output_vtree_dot", "draw the final vtree for Graphviz"),
        (parser, "-R", "output_sdd", "save the diagram"),
        (parser, "-S", "output_sdd_dot", "draw the diagram for Graphviz"),
    ]:
        group.add_argument(flag, dest=f"{name}_filename", metavar="FILE", type=os.fsencode, help=purpose)
    add = parser.add_argument
    add("-m", dest="minimize_cardinality", action="store_true", help="keep the models with the fewest true variables")
    kinds = "start from a left, right, vertical, balanced (the default) or random vtree"
    add("-t", dest="initial_vtree_type", metavar="TYPE", type=os.fsencode, default=b"balanced", help=kinds)
    searches = "search for a vtree after every K clauses, or never for 0; the default is whenever the diagram has grown"
    add("-r", dest="vtree_search_mode", metavar="K", type=int, default=-1, help=searches)
    add("-q", dest="post_search", action="store_true", help="search once more at the end")
    add("-p", dest="verbose", action="store_true", help="print the manager's statistics")
    add("--log_mode", action="store_true", help="the weights and their count are natural logarithms")
    return parser


def getopt(argv: Sequence[str] | None = None) -> tuple[CompilerOptions, argparse.Namespace]:
    """The flags, as options and as parsed."""
    args = create_parser().parse_args(argv)
    return CompilerOptions(**{name: value for name, value in vars(args).items() if name != "log_mode"}), args


def create_wmc(node: SddNode, weights: Sequence[float] | None, args: argparse.Namespace) -> WmcManager | None:
    """A counter with these weights for 1, -1, 2, -2 and so on; `None` without weights."""
    if weights is None:
        return None
    counter = node.wmc(log_mode=args.log_mode)
    for literal, weight in by_literal(weights).items():
        counter.set_literal_weight(literal, weight)
    return counter


def print_node(node: SddNode, wmc: WmcManager | None = None) -> None:
    """Prints a diagram's size and counts."""
    print(f" sdd size                : {node.size()}")
    print(f" sdd node count          : {node.count()}")
    began = time.perf_counter()
    # An int refuses to show more than some thousands of digits.
    print(f" sdd model count         : {Decimal(node.global_model_count())}    {_since(began)}")
    if wmc is not None:
        began = time.perf_counter()
        print(f" sdd weighted model count: {wmc.propagate()}    {_since(began)}")


def _since(began: float) -> str:
    return f"{time.perf_counter() - began:.3f} sec"


def _load(options: CompilerOptions) -> SddNode:
    fnf = None
    if options.cnf_filename is not None:
        print("reading cnf...")
        fnf = Fnf.from_cnf_file(options.cnf_filename)
    elif options.dnf_filename is not None:
        print("reading dnf...")
        fnf = Fnf.from_dnf_file(options.dnf_filename)

    if options.vtree_filename is not None:
        print("reading initial vtree...")
        vtree = Vtree.from_file(options.vtree_filename)
    elif fnf is not None:
        print(f"creating initial vtree {os.fsdecode(options.initial_vtree_type)}")
        vtree = Vtree(fnf.var_count, vtree_type=options.initial_vtree_type)
    else:
        raise argparse.ArgumentTypeError("give a CNF, a DNF, or a diagram and its vtree")
    print("creating manager...")
    manager = SddManager.from_vtree(vtree)
    manager.set_options(options)

    began = time.perf_counter()
    if fnf is not None:
        print("compiling...")
        node = manager.fnf_to_sdd(fnf)
        print(f"\ncompilation time         : {_since(began)}")
    elif options.sdd_filename is not None:
        print("reading sdd from file...")
        node = manager.read_sdd_file(options.sdd_filename)
        print(f"read time                : {_since(began)}")
    else:
        raise argparse.ArgumentTypeError("give a CNF, a DNF or a diagram beside the vtree")
    return node


def main(argv: Sequence[str] | None = None) -> None:
    """Runs the command on these arguments, or on those of the process."""
    options, args = getopt(argv)
    node = _load(options)
    manager, weights = node.manager, read_weights(args.cnf_filename or args.dnf_filename or args.sdd_filename)
    print_node(node, create_wmc(node, weights, args))
    if options.verbose:
        print(manager)

    if options.minimize_cardinality:
        print("\nminimizing cardinality...")
        node = manager.global_minimize_cardinality(node)
        print_node(node, create_wmc(node, weights, args))
        began = time.perf_counter()
        print(f" min cardinality        : {manager.minimum_cardinality(node)}   {_since(began)}")

    if options.post_search:
        print(f"dynamic vtree (post compilation)\n sdd initial size       : {node.size()}")
        began = time.perf_counter()
        manager.minimize_limited()
        print(f" dynamic vtree time      : {_since(began)}")
        print_node(node, create_wmc(node, weights, args))
        if options.verbose:
            print(manager)

    for path, subject, save in [
        (options.output_sdd_filename, "compiled sdd", node.save),
        (options.output_sdd_dot_filename, "compiled sdd (dot)", node.save_as_dot),
        (options.output_vtree_filename, "vtree", manager.vtree().save),
        (options.output_vtree_dot_filename, "vtree (dot)", manager.vtree().save_as_dot),
    ]:
        if path is not None:
            save(path)
            print(f"saving {subject} ...done")
    print("done")


if __name__ == "__main__":
    main()
