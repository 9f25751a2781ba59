"""What drivers, holidays, events and dates do to a series: one regression, shrunk by the evidence."""
