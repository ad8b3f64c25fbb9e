"""Each piece of the model, stated once: its equation, its value and its slope.

===================  ==================================================================
``commuting.py``     what a commute costs
``contact.py``       what contact between firms is worth
``floor_space.py``   how much floor space a site offers at a rent
``population.py``    how many people the city holds, given what life in it is worth
``price_level.py``   what fixes the level of rents and wages, and which markets are slack
``time_value.py``    what a minute of commuting is worth in an appraisal
===================  ==================================================================

A :class:`~foa.Model` chooses one object of each kind. The solvers and the tools ask those objects,
and do not restate their equations.
"""
