"""Better-response dynamics."""

from compensation.dynamics.better_responses import (
    better_response_dynamics as better_response_dynamics,
)
