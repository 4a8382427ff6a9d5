# `sam build` calls this target with the folder to fill.
build-CoreLayer:
	python3 build.py "$(ARTIFACTS_DIR)/python"
