"""What the analyses find, as plain records, and what there is to say about them."""
