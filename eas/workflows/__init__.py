"""One loader and one evaluation, and the commands' work that stands on them."""
