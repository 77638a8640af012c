"""What the server is made of: its sockets, and the parts of one life of the exchange."""
