"""What the notebook "Your own city", which ``make city`` runs, needs beyond ``foa.__all__``.

A downloaded notebook must keep running, so these modules and their names stay where they are. The
code behind them is elsewhere, and is free to move.
"""
