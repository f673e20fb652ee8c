"""Reading the text that users write, and keeping it text in what kfipm writes."""
