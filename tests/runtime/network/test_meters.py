import time

import pytest

import ranvier as A


def test_meters_time_each_stage():
    meters, context = A.meter_manager(), A.context()
    with pytest.raises(A.ModelError, match="before `start`"):
        meters.checkpoint("early", context)
    meters.start(context)
    time.sleep(0.01)
    meters.checkpoint("sleep", context)
    meters.checkpoint("nothing", context)
    assert meters.checkpoint_names == ["sleep", "nothing"]
    assert meters.times[0] >= 0.01
    total = str(A.meter_report(meters, context)).split("meter-total")[1].split()
    assert float(total[0]) == pytest.approx(sum(meters.times), abs=1e-3)
