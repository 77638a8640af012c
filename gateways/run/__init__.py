"""One run as every gateway sees it: the hub, its clock, its past and its folder."""
