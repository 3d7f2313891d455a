"""The stress table: how a model decides under each disturbance of daily wear, in turn."""
