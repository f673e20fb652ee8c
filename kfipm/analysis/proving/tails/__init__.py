"""Signs near the ends of a range, from dominant terms with rigorous remainders."""
