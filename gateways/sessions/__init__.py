"""What FIX and BOE share: all of a gateway that is not a protocol's own."""
