"""The strategy `tours`: cheapest insertion, then ruin and recreate. docs/tours.md has the rules.

All tours stand in one table, truck after truck: a row for the start, then one for each stop. Where
one truck ends and the next begins is secret. Times and amounts are small integers
(cfdp/circuit/gadgets/small.py), so each comparison states the range that its operands can have.

Shapes use M for rows and B for the loads that are tried at once. Leading axes stack trials.
"""
