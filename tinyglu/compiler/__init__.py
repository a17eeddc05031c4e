"""An int8 graph becomes steps, a memory plan, packed weights, C and assembly."""
