"""The Newton system: which form of it to factor, and the interface that the engine sees."""
