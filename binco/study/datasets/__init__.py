"""Other people's data: pinned downloads, their readers, and networks made from them."""
