package main

func relayTools() []tool { return nil }
