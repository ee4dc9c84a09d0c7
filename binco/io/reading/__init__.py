"""From a user's file to samples x variables. `table.read_table` gives the order of the steps."""
