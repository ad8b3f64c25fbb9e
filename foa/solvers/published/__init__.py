"""The methods of Sakai, Wakui and Akamatsu (2022), as published.

If you came for the paper, read these two files and skip the rest of the package:

==================  ===========================================================================
``algorithm_1.py``  balancing, which settles households around given firms
``algorithm_2.py``  the accelerated gradient method for firms, which is ``method="paper"``
==================  ===========================================================================

Algorithm 2 uses ``projection.py``, equations (34)-(36). Both ask a ``Markets`` for their products
with exp(-θh t T) and with D, so that a grid needs no matrix. The book's chapter "The two
algorithms", ``book/algorithms.ipynb``, writes them with plain matrices in about 40 lines: start
there.

The other two files are what the paper measures itself against. ``slsqp.py`` is a general optimiser
on the whole problem, and ``exact_line.py`` is the exact answer for a line with no noise.
"""
