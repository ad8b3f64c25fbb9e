"""The default solver, ``method="auto"``. It is not the paper's.

==================  ===========================================================================
``auto.py``         the outline: which of the two methods runs, and on which mesh
``descent.py``      the sure method, which goes downhill on the potential
``fast_loop.py``    the quick method, which repeats the round of ``markets/rounds.py``
``correctors.py``   what makes a round nearly a Newton step: a coarse mesh, or earlier rounds
``jacobian.py``     the derivative of a round on that coarse mesh
``meshes.py``       coarser copies of a grid, and moving arrays between them
``certificate.py``  the proof that an answer is stable
``tangent.py``      how an answer moves with a small change, for marginal values
==================  ===========================================================================
"""
