"""One HTML file that shows a city's results, and previews projects on it.

===============  ==================================================================
``writing.py``   :func:`foa.explore`, which puts the pieces below into one file
``results.py``   the numbers that the page shows
``geometry.py``  the zones' places and outlines, on a plane
``preview.py``   the model and its distances, as the page's solver takes them
``solver/``      that solver, in JavaScript. It runs in a Web Worker
``view/``        the map, the table and the controls. ``main.js`` joins them up
===============  ==================================================================
"""
