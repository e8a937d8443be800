version: v2
lint:
  use: [STANDARD]
  # The Open Inference Protocol's names are not ours to choose.
  ignore: [inference]
  except:
    # The services' names are part of the contract.
    - SERVICE_SUFFIX
    # A stream carries the same messages as a single call.
    - RPC_REQUEST_RESPONSE_UNIQUE
    - RPC_REQUEST_STANDARD_NAME
    - RPC_RESPONSE_STANDARD_NAME
breaking:
  use: [PACKAGE]
