import pytest

from gateways.release import is_compiled

uncompiled = pytest.mark.skipif(is_compiled(), reason="it spies on a call that mypyc makes direct")
