"""The convex part of the problem: everyone's choices at given prices, and the prices that clear.

Inside this folder and the solvers, prices are *scaled*: x = θh R and w = θh W. The ratio θf / θh
is r.

================  ============================================================================
``base.py``       what prices do not change: kernels and constants
``firms.py``      how firms answer prices: by their logit, or by staying put
``state.py``      the choices at given prices, and the objective that clearing minimises
``hessian.py``    that objective's second derivative, and firms' response J that follows from it
``clearing.py``   the sure way to clear the markets
``districts.py``  the quick way for zones whose firms stay put
``sites.py``      each site's markets by themselves, and their derivative
``rounds.py``     a round of responses between the sites and the city, and its derivative
``stability.py``  the amplification, and ``bound.py`` a cheap upper bound on it
``accounts.py``   a state's prices and potential in money, and ``residuals.py`` its errors
================  ============================================================================
"""
