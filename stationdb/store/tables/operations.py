"""What unattended running has to remember."""

from sqlalchemy import Table, Text

from stationdb.store.tables.columns import created, key, metadata, required

alerts_sent = Table(
    "alerts_sent", metadata, key("destination", Text), key("key", Text), created("sent_at")
)

settings = Table("settings", metadata, key("name", Text), *required(Text, "value"))
