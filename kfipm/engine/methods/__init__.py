"""The algorithms, as papers print them. They know no cone."""
