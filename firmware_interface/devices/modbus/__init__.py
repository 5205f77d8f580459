"""IR displacement heads that share an RS-485 line, over Modbus RTU."""
