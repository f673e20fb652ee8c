"""A formula's derivatives, in forms that keep their digits."""
