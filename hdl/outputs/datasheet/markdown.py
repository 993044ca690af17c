"""Holds the filters of the data sheet's templates."""

import re


def text(name: object) -> str:
    """Escapes a user's text, so that Markdown shows it and does nothing else."""
    return re.sub(r"[^\w .-]", lambda found: f"&#{ord(found[0])};", str(name))


def bit_range(width: int, start: int) -> str:
    return f"{start + width - 1}:{start}" if width > 1 else str(start)


def address_range(count: int, start: int) -> str:
    return f"{start}..{start + count - 1}" if count > 1 else str(start)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def unwrapped(markdown: str) -> str:
    """Joins the lines of each paragraph, so that a template can give each sentence its own condition."""
    blocks = []
    for block in re.split(r"\n{2,}", markdown.strip()):
        keeps_lines = block.startswith(("|", "```"))
        blocks.append(block if keeps_lines else block.replace("\n", " "))
    joined = "\n\n".join(blocks)
    return joined + "\n" if joined else ""
